"""Simulated people, whose way of choosing is known."""

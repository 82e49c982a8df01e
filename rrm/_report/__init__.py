"""Turning results into terminal text and files."""

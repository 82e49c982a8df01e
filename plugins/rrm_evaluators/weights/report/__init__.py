"""Metrics, wording, tables and figures, made from this group's findings."""

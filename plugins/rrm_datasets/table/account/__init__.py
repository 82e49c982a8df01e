"""The account of how a table was read."""

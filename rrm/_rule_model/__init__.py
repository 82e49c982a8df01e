"""The Random Rule Model: its specification, its fitted form and its file."""

"""A file for each format, with a `Format` at its top level. They are found by looking here."""

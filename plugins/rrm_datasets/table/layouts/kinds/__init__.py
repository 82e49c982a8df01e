"""A file for each layout, with a `Recogniser` or more at its top level. They are found by looking here."""

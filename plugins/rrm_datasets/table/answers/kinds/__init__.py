"""A file for each way of giving answers, with a `Reader` at its top level. They are found by looking here."""

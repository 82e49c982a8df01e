"""Several studies as one data set."""

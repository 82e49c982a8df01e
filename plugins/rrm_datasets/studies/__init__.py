"""A folder of studies as one data set."""

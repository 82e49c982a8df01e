"""A layout to answers: what was chosen, and by whom."""

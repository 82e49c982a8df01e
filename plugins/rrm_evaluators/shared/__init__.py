"""What several groups of analyses use."""

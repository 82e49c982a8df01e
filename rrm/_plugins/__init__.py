"""What a plugin can provide, and how it is found."""

"""Public data files: finding them on disk, or downloading them once, and checking them either way."""

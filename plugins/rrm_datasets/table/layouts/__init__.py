"""Cells to a layout: which columns and rows describe the menus."""

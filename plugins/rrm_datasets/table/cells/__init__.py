"""Bytes to cells: files of any format become one `Sheet`."""

"""Lotteries, menus and choices."""

"""Tariffs and cash flow, on plain arrays. Internal."""

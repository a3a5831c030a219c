"""Cells, bypass diodes, strings, trackers and inverters, on plain arrays. Internal."""

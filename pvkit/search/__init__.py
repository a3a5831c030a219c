"""Searches for wirings and designs. Internal; their entry points are in `pvkit`."""

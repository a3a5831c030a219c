"""Collector, tank and battery, on plain arrays. Internal."""

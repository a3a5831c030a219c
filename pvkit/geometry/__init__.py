"""Sun, layout and shadows, on plain arrays. Internal."""

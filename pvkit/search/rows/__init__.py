"""Fields of equal rows, with pymoo."""

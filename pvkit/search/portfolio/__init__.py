"""Many sites, on many processes or machines."""

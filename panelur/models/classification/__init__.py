"""Which units, or how many, are stationary."""

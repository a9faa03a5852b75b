"""A run's data, and results.h5, which holds them."""

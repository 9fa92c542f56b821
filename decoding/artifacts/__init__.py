"""Finding what in the signal is not the brain."""

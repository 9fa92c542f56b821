"""The Connect step. Its panels are in `amplifier` and `device`."""

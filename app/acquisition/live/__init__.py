"""Amplifiers: a feed brings values and stamps as they come, and `Amplifier` makes them sound."""

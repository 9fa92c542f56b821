"""Choosing an amplifier, setting up its channels, and importing recordings."""

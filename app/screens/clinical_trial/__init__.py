"""The blinded trial in Research mode."""

"""The Summary step, and all that looks back on visits."""

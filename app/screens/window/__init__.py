"""The frame round the steps, and the launch."""

"""The brain review: its figures and their captions."""

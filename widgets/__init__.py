"""Reusable views. A widget is given values and emits signals."""

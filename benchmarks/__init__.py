"""Measurements of accuracy, safety deadlines and speed."""

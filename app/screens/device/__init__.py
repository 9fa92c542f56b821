"""Choosing, testing and dosing the device."""

"""Offline pictures of the brain's response. They use zero-phase filters, so nothing here may drive a device."""

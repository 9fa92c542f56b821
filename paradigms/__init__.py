"""Protocols, schedules and trigger rules."""

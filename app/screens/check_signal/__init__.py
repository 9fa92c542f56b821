"""The Check signal step."""

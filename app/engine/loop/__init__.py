"""What runs in the engine's process: amplifier, artifacts, decoder, rule, device."""

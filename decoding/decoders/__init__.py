"""The decoders. Each is one module, listed in `settings.DECODERS`."""

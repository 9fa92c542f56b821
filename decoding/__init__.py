"""From arrays to arrays: channels, filters, artifacts, decoders, scores and brain maps."""

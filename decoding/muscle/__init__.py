"""The muscle as the trigger: from raw EMG to how far it has risen above its resting level."""

"""What decoders measure in a window of EEG."""

"""The live scrolling view of EEG and EMG."""

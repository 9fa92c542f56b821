"""The parts of the Patient step."""

"""The simulated patient. It proves that the parts work together, and says nothing about accuracy in people."""

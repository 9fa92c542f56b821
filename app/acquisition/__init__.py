"""Where data enters: amplifiers, files and the simulated patient. No Qt."""

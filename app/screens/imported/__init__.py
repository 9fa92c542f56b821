"""Working on recordings from other programs, with no amplifier."""

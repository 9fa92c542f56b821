"""The guard, and the drivers and emulators behind it. No Qt."""

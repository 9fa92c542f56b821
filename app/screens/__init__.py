"""The main window and its steps: binds widgets to the engine."""

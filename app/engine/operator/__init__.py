"""The operator's side of the loop, shared by the window and the command line."""

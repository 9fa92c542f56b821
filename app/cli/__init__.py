"""The subcommands: each a thin layer over the code that the window uses."""

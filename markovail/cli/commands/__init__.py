"""One module for each command, named after it, whose `command(...)` returns the exit status."""

"""One module for each command: a function and its typed result. Studies write no files and print nothing."""

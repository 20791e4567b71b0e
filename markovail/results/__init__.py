"""What every command's result is built from: the base classes, the shared JSON keys, and pieces of sentences."""

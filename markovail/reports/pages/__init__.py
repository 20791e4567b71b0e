"""One module for each command, named after it, whose `page(result)` returns a Document."""

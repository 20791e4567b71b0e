"""One plant at many values of its parameters: repeated solutions, shared simulation budgets, and derivatives."""

"""A chain solved in decimal arithmetic, for derivatives that rounding would spoil."""

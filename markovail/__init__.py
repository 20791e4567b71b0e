"""Markovail tells whether an availability figure can be trusted."""

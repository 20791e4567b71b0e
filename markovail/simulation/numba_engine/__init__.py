"""The compiled engine: the events of the SimPy engine, in the same order from the same draws, in bulk."""

"""The SimPy engine: the rules of docs/rules.md with a process for each unit, written to be read."""

"""Pictures of a plant: its block diagram and its state diagram, laid out here so that Graphviz is not needed."""

"""From a plant to its labelled transitions, and from those to its Markov chain."""

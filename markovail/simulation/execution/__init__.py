"""Who plays the replications, with which seeds and on what budget."""

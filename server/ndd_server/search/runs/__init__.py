"""Says what an annealing run is asked to do, how a thread does it, and how several run at once."""

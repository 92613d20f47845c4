"""Makes a baseline from a plan that was saved for this period or for another."""

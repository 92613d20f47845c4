"""What every reader checks, and how a fault is given its field's path."""

"""Changes a solution, and keeps its totals and the undo log in step."""

"""Uses the way that a period repeats: its folds, and the drivers' rounds."""

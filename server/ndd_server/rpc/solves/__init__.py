"""StartOptimise, GetSolve and StopSolve."""

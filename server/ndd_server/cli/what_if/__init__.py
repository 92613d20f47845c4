"""Answers that a plan does not hold, found by trying other plans and models on the server."""

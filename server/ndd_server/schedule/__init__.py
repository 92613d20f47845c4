"""Evaluates plans and finds places for jobs in compiled code, by the search's full run."""

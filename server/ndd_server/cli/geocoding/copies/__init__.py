"""Copies a file with some cells set. All else stays as it was, byte for byte."""

"""Rests after so much driving or work, and breaks that begin within a window."""

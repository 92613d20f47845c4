"""Evaluate in compiled code: one schedule in columns, filled by the full run and encoded whole."""

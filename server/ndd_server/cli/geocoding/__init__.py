"""Finds coordinates for the addresses in a spreadsheet."""

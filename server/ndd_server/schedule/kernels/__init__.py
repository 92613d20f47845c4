"""Fills a schedule, and writes it in the wire format."""

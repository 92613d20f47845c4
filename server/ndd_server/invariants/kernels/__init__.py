"""Reads the routes of an answer from its bytes. It shares nothing with what wrote them."""

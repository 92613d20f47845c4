"""Each module reads and checks one part of a request."""

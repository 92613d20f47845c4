"""What the readers of all kinds of file share."""

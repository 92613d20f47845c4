"""Where transit values come from: geocodes, sets and matrices."""

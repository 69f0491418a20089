"""Files of named values, one of which is the matrix: archives, JSON and source code."""

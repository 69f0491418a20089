"""Writing a code to a matrix file."""

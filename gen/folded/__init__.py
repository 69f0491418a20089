"""The folded architecture: P variable node units that work through the columns in turn."""

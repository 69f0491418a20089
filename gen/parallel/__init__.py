"""The fully parallel architecture: one unit for every node of the Tanner graph."""

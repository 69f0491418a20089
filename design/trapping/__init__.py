"""Trapping sets on their own: topologies, the isolation assumption and critical numbers."""

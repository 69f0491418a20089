"""The on-chip FER tester, and its bitstream for a board."""

"""How a code is folded onto P lanes, worked out before any hardware is built."""

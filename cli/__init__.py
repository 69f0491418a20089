"""The faid command."""

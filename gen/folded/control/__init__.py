"""The folded core's control: which frame and which addresses each cycle works on."""

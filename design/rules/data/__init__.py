"""The default good and bad rules of the selection."""

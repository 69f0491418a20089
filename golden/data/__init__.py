"""The built-in codes and rules that are kept as files."""

"""The matrix readers that guess. They are loaded only when the strict ones refuse a file."""

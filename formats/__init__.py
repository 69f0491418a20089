"""Users' files to plain arrays and back: matrices, rules, words and encoded files."""

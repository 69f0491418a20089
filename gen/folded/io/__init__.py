"""The folded core's input and output: loading words, and sending the decoded ones."""

"""The folded core's datapath: check state, shifters and variable nodes."""

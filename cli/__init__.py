"""The faid command. Commands only parse, call and print."""

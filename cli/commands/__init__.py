"""The commands, which only parse, call and print. main.py lists them."""

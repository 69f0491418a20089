"""The encoder core, which finds the parity bits in two steps.

It multiplies the message by its sparse columns of H as the beats arrive. A small dense product then
turns that syndrome into the parity bits that cancel it.
"""

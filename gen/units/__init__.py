"""The parts that the cores are built from: node units, RAMs, tables and registers.

All three decoders multiply each message by the sign of its variable's received bit, so that
positive means "the received bit is right". This changes no result of the algorithm, but it moves
the received word out of the loop. Every variable then applies the same function, and a check needs
only its bit of the syndrome. The decisions are the bits to flip, and the word waits for them in
RAM. It also shows that errors do not depend on which codeword was sent.

A soft read changes only the magnitude of the channel value, so a bit's reliability stays with its
frame and tells the variable node which weight to add. A punctured bit is loaded as a 0 and has the
weight 0.

Up to column weight 3, a variable node is made of tables with six input bits. A heavier one adds the
weights of its messages, first in pairs and then in a tree. It clamps the total to the range that
matters, takes each edge's own weight off it, and quantises the result by a table.
"""

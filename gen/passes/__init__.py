"""What the folded and the block-parallel core share, since both decode a stored frame in passes.

These terms are used in both, and in their Verilog:
    step: one clock's work on a word of columns.
    pass: the steps of one iteration of one frame.
    priming pass: an extra pass before a rule's first iteration, in which every c2v is 0. It gives
        the checks their first v2c.
    slot: the storage that a frame holds from its arrival until it has been sent.
    context: the messages that a frame holds while it is being decoded.
    target: the syndrome that a word is to be decoded to, if the core takes one.

Messages are c2v (check to variable) or v2c (variable to check).
"""

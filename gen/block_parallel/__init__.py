"""The block-parallel architecture: P nodes for each block column and block row, and no shifter.

Each circulant has a RAM for its v2c messages and one for its c2v. Its shift is an offset in their
addresses, and fixed wiring between their lanes. A pass first goes through the variable nodes, and
then through the check nodes, while another frame has the variable nodes.

Besides the terms of `passes`, these are used in the package and in its Verilog. Z is the circulant
size.
    lane: the logic for one of P consecutive columns or checks of a block.
    word: those P columns or checks. A block has D = ceil(Z / P), and the last may have spare lanes.
    lead: the extra words that a pass reads, because a shifted word straddles the stored ones.
    piece: the words of a block that are loaded or unloaded in one cycle. The last may be short.
    age: the cycles since a step was issued to its side of the datapath.
"""

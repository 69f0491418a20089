"""The block-parallel architecture: P nodes for each block column and block row, and no shifter.

A pass first goes through the variable nodes, and then through the check nodes, while another frame
has the variable nodes. Lane l has the columns or checks that are l modulo P.

           +--------+   +----------+   +---------------+  decisions  +----------+   +----------+
 s_axis -->| loader |-->| word RAM |-->| P variable    |------------>| decision |-->| unloader |-->
           +--------+   +----------+   | nodes         |             | RAM      |   +----------+
                                       +--+---------^--+             +----------+
            for each block column         |         |
            . . . . . . . . . . . . . +---v---+ +---+---+
            for each circulant        |v2c RAM| |c2v RAM|
            . . . . . . . . . . . . . +---+---+ +---^---+
            for each block row            |         |
                                       +--v---------+--+
                                       | P check nodes |
                                       +---------------+

Each circulant has one RAM for each direction, and a sum of circulants simply has more RAMs. A shift
of a P + b is an offset of a in the address, and a fixed rotation of the lanes by b. The lanes that
wrap round belong to the next word, so they pass one register less, and a pass reads one word more
than a block has. Where P does not divide Z, the rotation changes at the end of the block. That
costs a multiplexer on every message, and a second extra word.

The address counters never stop, and a pass stores its first word wherever they stand. So one small
counter serves both RAMs of every circulant with the same offset. `core.py` gives the size of the
RAMs.

The loader works out no syndrome. Every rule starts with a priming pass instead, and the first of
those also checks the received word. Each decision travels to the checks beside its messages, so the
pass that makes it also tests it. A frame of i iterations therefore takes i + 1 passes under its
first rule. Shortened columns are masked as in the folded core.

Besides the terms of `passes`, these are used in the package and in its Verilog. Z is the circulant
size.
    lane: the logic for one of P consecutive columns or checks of a block.
    word: those P columns or checks. A block has D = ceil(Z / P), and the last may have spare lanes.
    lead: the extra words that a pass reads, because a shifted word straddles the stored ones.
    piece: the words of a block that are loaded or unloaded in one cycle. The last may be short.
    age: the cycles since a step was issued to its side of the datapath.
"""

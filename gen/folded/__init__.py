"""The folded architecture: P variable node units work through the columns of H in turn.

The loader stores each received word and computes its syndrome. The dispatcher then gives the frame
passes through the datapath, one for each flooding iteration, until its checks hold or it reaches
its limit. A pass yields the bits to flip, and the unloader sends the word with those inverted.

Besides the terms of `passes`, these are used throughout the package and in its Verilog. Z is the
circulant size, and a word has P columns.

Time:
    turn: the D = ceil(Z / P) steps that cover one block column, or one for each way.
    scan: the order in which a turn goes round one block. A circulant's shift sets its start.
    visit: a socket's access to a bank of checks, in one step or for a whole turn.
    merge turn: an extra turn at the end of a pass, which combines the strands of a row.

Space:
    lane: the logic for one column or check of a word.
    plane: a vector with one bit for each lane. A 3-bit message in every lane is three planes.
    way: the Z lanes that serve one block column, when P is a multiple of Z. Otherwise there is one.
    socket: one edge port of all of a way's variable nodes. A circulant uses one for its turn.
    strand: a block row of H. Where blocks are sums of circulants, a row has several strands, which
        are partners: the k-th has the k-th circulant of each block.
    bank: the RAMs for the check state of some strands. No turn visits two strands of one bank.
    short word: where P does not divide Z, the layout is uneven, and some words lack their top lane.

Only a soft or punctured frame needs a priming pass, because its first v2c differ from bit to bit.
As in min-sum, min1 and min2 are the two smallest magnitudes among a check's inputs.
"""

"""The folded architecture: P variable node units work through the columns of H in turn.

The loader stores each received word and computes its syndrome. The dispatcher then gives the frame
passes through the datapath, one for each flooding iteration, until its checks hold or it reaches
its limit. A pass yields the bits to flip, and the unloader sends the word with those inverted.

           +--------+  word    +-------------------------------------------+
 s_axis -->| loader |--------->| word RAM                                  |---+
           +---+----+          +-------------------------------------------+   |   +----------+
               | syndrome                                                     XOR->| unloader |-->
               v                                                               |   +----------+
           +--------+   +----------+   +------------+  flips    +----------+   |
           | banks  |-->| shifters |-->| P variable |---------->| flip RAM |---+
           | of     |   +----------+   | nodes      |           +----------+
           | checks |<--| shifters |<--|            |
           +--------+   +----------+   +------------+

The checks live in banks of RAM, shared out so that the checks of one column lie in different banks.
As in min-sum, a check keeps only its two smallest magnitudes, min1 and min2, and the product of its
signs. An edge keeps its last message, and so knows whether it sent min1. On very long passes that
would take too much RAM, so an edge keeps one sign and a check keeps the index of min1. `core.py`
gives the size of each RAM.

Where P divides Z, a circulant maps one word of columns onto one word of checks, and a shifter only
has to rotate it. For any other P, a shifter cuts each word from two neighbouring ones, which costs
logic but no throughput. For a multiple of Z, a cycle takes several blocks, and a tree combines
their messages.

Some codes cost more than others:

- Every lane is built for the heaviest column, and a lighter column gets level 0 on its spare
  inputs.
- A block that is a sum of circulants meets its row of checks several times. That row is split into
  strands, each with one circulant of the block and in its own bank. A pass then ends with a few
  extra cycles that merge the strands.
- Updating a word of checks takes three cycles, so the generator orders the columns to visit none
  sooner. Where no such order exists, the update takes one cycle, on a longer path.
- A block column that is wholly shortened takes no cycles. Any other shortened column is visited,
  and is masked to send the greatest level. Masks are logic, so ranges of shortened or punctured
  columns cost less than scattered ones.
- The schedule is logic, with an entry for each block column. A code that is not quasi-cyclic needs
  an entry for each column.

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
"""

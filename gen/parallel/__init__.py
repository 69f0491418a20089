"""The fully parallel architecture: one unit for every node of the Tanner graph.

            +----------+  word   +-----------------------------+
 s_axis --->| gather   |-------->| word RAM                    |---+
            | beats;   |         +-----------------------------+   |    +--------+
            | syndrome |                                          XOR-->| skid   |--> m_axis
            +----+-----+     ring of five frames                   |    | buffer |
                 | if not    +----------------+  flips  +------+   |    +--------+
                 v zero      | N variable     |-------->| flip |---+
            +----------+     | nodes          |         | RAM  |
            | syndrome |     |   |        ^   |         +------+
            | queue    |---->|   v        |   |      read in the order
            +----------+     | M check nodes  |      received
                             +----------------+

There is one unit for each node, wired as H says, and these make up nine tenths of the core. The
loop through them has five register stages at column weight 3, and each stage holds a different
frame. Five cycles is also what it takes to learn that all checks hold, so a frame that stops hands
its place to the next with no cycle lost. A clean word never enters the ring. Frames therefore
finish out of order, and the RAMs put them back in order.

Reliabilities wait in the queue beside the syndrome, and then go round the ring with their frame. In
a rule's first iteration, each check node works out its messages from its weakest bits, so no cycle
is lost.
"""

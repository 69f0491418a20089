"""The encoder core, which finds the parity bits in two steps.

           +----------+  message, with gaps for the parity   +---------+
 s_axis -->| expander |--+---------------------------------->|         |
           +----------+  |  +-----------+    +----------+    |  store  |--> m_axis
                         +->| syndromes |--->|  solver  |--->|  (RAM)  |
                            |  (sparse) |    |  (dense) |    |         |
                            +-----------+    +----------+    +---------+

As in Richardson and Urbanke's method, encoding is a sparse product with H and then a small dense
one, so there is no generator matrix. The first stage builds up the message's syndrome in a rotating
register, and grows with W times the number of circulants.

The solver then finds the parity bits that cancel that syndrome. It works as a parallel CRC does: in
each cycle it shifts, and takes in a few bits of every block. It takes the fewest bits with which it
keeps up with its decoder, and it does not need H to have full rank. Without circulants it becomes
an M x M matrix in logic, which suits only some hundreds of checks.

Punctured parity never leaves the solver, and is computed only where other parity depends on it.
Punctured message bits pass through the store, and a last stage drops them. Each check of a subcode
is one more bit of the syndrome.
"""

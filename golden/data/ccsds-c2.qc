# The (8176, 7156) code of CCSDS 131.0-B, "TM Synchronization and Channel Coding", for near-Earth
# links. Each block is the sum of two circulants, whose shifts are from the standard's table.
# This is the base code: the standard sends a shortened form of it, which is ccsds-c2-8160.
16 2 511

0&176 12&239 0&352 24&431 0&392 151&409 0&351 9&359 0&307 53&329 0&207 18&281 0&399 202&457 0&247 36&261
99&471 130&473 198&435 260&478 215&420 282&481 48&396 193&445 273&430 302&451 96&379 191&386 244&467 364&470 51&382 192&414

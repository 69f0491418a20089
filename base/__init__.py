"""What every layer shares, and nothing about decoding: errors, output, the cache and workers."""

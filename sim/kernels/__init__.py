"""The kernel language and its compiler, and the noise and error patterns that engines take."""

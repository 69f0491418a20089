"""The parts that the cores are built from: node units, RAMs, tables and registers."""

"""Simulating the emitted Verilog."""

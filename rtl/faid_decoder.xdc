# The clock of faid_decoder as a top module. Inside a larger design, constrain that design's clock.
create_clock -name clk -period 10.000 [get_ports clk]
# Written by faid for faid_decoder, with SHA-256 2becaf5e2098ed6806e79a8a1584b48c5130ff6179b1a63d2721a720e7320a79

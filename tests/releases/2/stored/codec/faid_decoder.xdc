# The clock of faid_decoder as a top module. Inside a larger design, constrain that design's clock.
create_clock -name clk -period 10.000 [get_ports clk]

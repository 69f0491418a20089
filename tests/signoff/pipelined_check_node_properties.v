// The block-parallel core's check node unit against the decoder's definition. `S is the greatest
// magnitude, and `PORTS connects the edges. It takes `DECISIONS bits, with any target.

module pipelined_check_node_properties (
    input clk, syndrome,
    input [`DEGREE*`BITS-1:0] incoming,
    input [`DECISIONS-1:0] decisions,
    output never_wrong_message, never_wrong_parity,
    output reach_strongest_message_of_broken_check
);
  wire [`DEGREE*`BITS-1:0] outgoing;
  wire unsatisfied;
  `NODE node (`PORTS, .*);
  `include "min_sum.vh"

  // A name ends in the cycles since its check was at the inputs.
  reg [`DEGREE*`BITS-1:0] incoming_1 = 0, expected_2 = 0, expected_3 = 0;
  reg started_1 = 0, parity_1 = 0, applies_2 = 0, applies_3 = 0, syndrome_2 = 0, syndrome_3 = 0;
  always @(posedge clk) begin
    {started_1, incoming_1, parity_1} <= {1'b1, incoming, ^decisions};
    {expected_3, expected_2} <= {expected_2, min_sum(incoming_1, syndrome)};
    {applies_3, applies_2} <= {applies_2, started_1 && are_levels(incoming_1)};
    {syndrome_3, syndrome_2} <= {syndrome_2, syndrome};
  end

  assign never_wrong_message = applies_3 && normal(outgoing) != normal(expected_3);
  assign never_wrong_parity = started_1 && unsatisfied != parity_1;
  assign reach_strongest_message_of_broken_check = applies_3 && syndrome_3 && outgoing[`BITS-1:0] == {1'b1, (`BITS-1)'(`S)};
endmodule

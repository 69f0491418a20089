// The check node unit against the decoder's definition, for frames that pass in turn.
// `S is the greatest magnitude. For each rule, `OPENINGS holds a variable's initial message at each
// of four reliabilities, and then in a hard read, in fields of 4 bits. The first `PUNCTURED bits are
// not sent. `PORTS connects the edges, and `LATENCY is that of the variable nodes.

module check_node_properties (
    input clk, restart, wants_take, queued, wants_soft,
    input [(`RULES > 1 ? $clog2(`RULES) : 1)-1:0] next_rule,
    input [`DEGREE*2-1:0] reliability,
    input [`DEGREE*`BITS-1:0] incoming,
    input [`DEGREE-1:0] flips,
    output never_wrong_message, never_wrong_parity,
    output reach_opening_of_broken_check, reach_strongest_message_in_later_iteration
);
  wire [`DEGREE*`BITS-1:0] outgoing;
  wire unsatisfied, take = restart && (wants_take || `RULES == 1);
  wire is_soft = wants_soft && `SOFT_BITS;
  `NODE node (`PORTS, .*);
  `include "min_sum.vh"

  localparam [20*`RULES-1:0] OPENINGS = `OPENINGS;
  reg [`DEGREE*`BITS-1:0] openings;
  integer bit_index, rule, read;
  always @* begin
    openings = 0;
    for (bit_index = `PUNCTURED; bit_index < `DEGREE; bit_index = bit_index + 1)
      for (rule = 0; rule < `RULES; rule = rule + 1)
        for (read = 0; read < 5; read = read + 1)
          if (next_rule == rule
              && read == (is_soft ? reliability[2*bit_index+:2] & ~(~0 << `SOFT_BITS) : 4))
            openings[bit_index*`BITS+:`BITS] = OPENINGS[20*rule+4*read+:4];
  end

  // A name ends in the cycles since its frame was at the inputs. A parity is known once it has
  // come in through `queued`.
  reg [3+`LATENCY:0] parity = 0, known = 0;
  reg waiting = 0, waiting_known = 0, restart_3 = 0, restart_4 = 0, take_3 = 0;
  reg applies_2 = 0, applies_3 = 0, applies_4 = 0;
  reg [`DEGREE*`BITS-1:0] incoming_1 = 0, later_2 = 0, later_3 = 0, expected_4 = 0;
  reg [`DEGREE-1:0] flips_1 = 0;
  wire next_parity = take_3 ? waiting : parity[3], next_known = take_3 ? waiting_known : known[3];
  always @(posedge clk) begin
    {restart_4, restart_3, take_3} <= {restart_3, restart, take};
    parity <= {parity, parity[3+`LATENCY]};
    known <= {known, known[3+`LATENCY]};
    {parity[4], known[4]} <= {next_parity, next_known};
    if (take_3) {waiting, waiting_known} <= {queued, 1'b1};
    {incoming_1, flips_1} <= {incoming, flips};
    {later_3, later_2} <= {later_2, min_sum(incoming_1, parity[1])};
    {applies_3, applies_2} <= {applies_2, known[1] && are_levels(incoming_1)};
    expected_4 <= restart_3 ? min_sum(openings, next_parity) : later_3;
    applies_4 <= restart_3 ? next_known && next_rule < `RULES : applies_3;
  end

  assign never_wrong_message = applies_4 && normal(outgoing) != normal(expected_4);
  assign never_wrong_parity = known[1] && unsatisfied != (^flips_1 ^ parity[1]);
  assign reach_opening_of_broken_check = applies_4 && restart_4 && parity[4];
  assign reach_strongest_message_in_later_iteration = applies_4 && !restart_4 && outgoing[`BITS-1:0] == {1'b1, (`BITS-1)'(`S)};
endmodule

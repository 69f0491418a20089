// The variable node unit against the decoder's definition, on signed levels and a received bit.
// `S is the greatest magnitude. For each rule, `PHI holds Phi_v(-C, m1, m2) in signed fields of 4
// bits, and `WEIGHTS holds C and then L1 to Ls in fields of 8.

module variable_node_properties (
    input clk, received,
    input [`BITS-1:0] incoming_0, incoming_1, incoming_2,
    input [(`RULES > 1 ? $clog2(`RULES) : 1)-1:0] next_rule,
    output never_wrong_message, never_wrong_decision,
    output reach_strongest_contrary_message, reach_flip_under_last_rule
);
  localparam LEVELS = 2 * `S + 1;
  wire [`BITS-1:0] outgoing_0, outgoing_1, outgoing_2;
  wire flip;
  `NODE node (.*);

  reg [$clog2(`RULES+1)-1:0] rule = `RULES, last_rule = 0;
  reg applies = 0, was_received = 0, decision = 0;
  reg signed [3:0] expected_0 = 0, expected_1 = 0, expected_2 = 0;

  // The hardware's messages are a sign and a magnitude, relative to the received bit.
  function signed [3:0] level(input [`BITS-1:0] message, input bit_received);
    level = message[`BITS-1] ^ bit_received ? -message[`BITS-2:0] : message[`BITS-2:0];
  endfunction
  function is_level(input [`BITS-1:0] message);
    is_level = message[`BITS-2:0] <= `S;
  endfunction

  localparam [4*LEVELS*LEVELS*`RULES-1:0] PHI = `PHI;
  localparam [8*(`S+1)*`RULES-1:0] WEIGHTS = `WEIGHTS;
  reg [4*LEVELS*LEVELS-1:0] phi_table;
  reg [8*(`S+1)-1:0] weights;
  integer r;
  always @* begin
    {phi_table, weights} = 0;
    for (r = 0; r < `RULES; r = r + 1)
      if (rule == r) begin
        phi_table = PHI[4*LEVELS*LEVELS*r+:4*LEVELS*LEVELS];
        weights = WEIGHTS[8*(`S+1)*r+:8*(`S+1)];
      end
  end

  function signed [3:0] phi(input signed [3:0] m1, m2);
    integer i, j;
    reg signed [3:0] row, column, entry;
    row = received ? m1 : -m1;
    column = received ? m2 : -m2;
    entry = 0;
    for (i = -`S; i <= `S; i = i + 1)
      for (j = -`S; j <= `S; j = j + 1)
        entry |= {4{row == 4'(i) && column == 4'(j)}} & phi_table[4*(LEVELS*(i+`S)+j+`S)+:4];
    phi = received ? entry : -entry;
  endfunction
  function signed [7:0] weight(input signed [3:0] m);
    integer i;
    weight = 0;
    for (i = 1; i <= `S; i = i + 1)
      if (m == i) weight = weights[8*i+:8];
      else if (m == -i) weight = -weights[8*i+:8];
  endfunction

  wire signed [3:0] a = level(incoming_0, received), b = level(incoming_1, received);
  wire signed [3:0] c = level(incoming_2, received);
  wire signed [7:0] channel = received ? -weights[7:0] : weights[7:0];
  wire signed [9:0] total = channel + weight(a) + weight(b) + weight(c);
  always @(posedge clk) begin
    {rule, last_rule, was_received} <= {next_rule, rule, received};
    applies <= rule < `RULES && is_level(incoming_0) && is_level(incoming_1) && is_level(incoming_2);
    {expected_0, expected_1, expected_2} <= {phi(b, c), phi(a, c), phi(a, b)};
    decision <= total == 0 ? received : total < 0;
  end

  assign never_wrong_message = applies && {expected_0, expected_1, expected_2} !=
      {level(outgoing_0, was_received), level(outgoing_1, was_received), level(outgoing_2, was_received)};
  assign never_wrong_decision = applies && (was_received ^ flip) != decision;
  assign reach_strongest_contrary_message = applies && was_received && expected_0 == `S;
  assign reach_flip_under_last_rule = applies && flip && last_rule == `RULES - 1;
endmodule

// A variable node unit of any degree against the definition of a sum rule, on signed levels and a
// received bit. `S is the greatest magnitude. For each rule, `NUMBERS holds C, then L1 to Ls, then
// T1 to Ts, then Y0 to Y3, in fields of `SUM_BITS, which hold any sum with its sign. `PORTS connects
// the messages. The node sees `SOFT_BITS of reliability, and `IS_PUNCTURED is 0, 1 or `may_be`.

module sum_node_properties (
    input clk, received, wants_soft, may_be,
    input [1:0] any_reliability,
    input [`DEGREE*`BITS-1:0] incoming,
    input [(`RULES > 1 ? $clog2(`RULES) : 1)-1:0] next_rule,
    output never_wrong_message, never_wrong_decision,
    output reach_answer_under_last_rule
);
  localparam W = `SUM_BITS, FIELDS = 2 * `S + 5;
  localparam [W*FIELDS*`RULES-1:0] NUMBERS = `NUMBERS;
  wire [`DEGREE*`BITS-1:0] outgoing;
  wire flip;
  wire is_soft = wants_soft && `SOFT_BITS, is_punctured = `IS_PUNCTURED;
  wire [1:0] reliability = any_reliability & ~(~0 << `SOFT_BITS);
  wire [3:0] code = `SOFT_BITS ? {is_punctured, is_soft} << `SOFT_BITS | reliability : is_punctured;
  wire [`CHANNEL_BITS-1:0] channel = code;
  `NODE node (`PORTS, .*);

  // All that the node was given `LATENCY cycles ago, and so is answering now.
  localparam RULE_BITS = $clog2(`RULES + 1), GIVEN = 6 + RULE_BITS + `DEGREE * `BITS;
  reg [RULE_BITS-1:0] present_rule = `RULES;
  reg [GIVEN*`LATENCY-1:0] history = 0;
  always @(posedge clk) begin
    present_rule <= next_rule;
    history <= {history, present_rule < `RULES, received, is_punctured, is_soft, reliability,
                present_rule, incoming};
  end
  wire has_rule, was_received, was_punctured, was_soft;
  wire [1:0] r;
  wire [RULE_BITS-1:0] rule;
  wire [`DEGREE*`BITS-1:0] asked;
  assign {has_rule, was_received, was_punctured, was_soft, r, rule, asked} =
      history[GIVEN*(`LATENCY-1)+:GIVEN];

  // The hardware's messages are a sign and a magnitude, relative to the received bit.
  function signed [3:0] level(input [`BITS-1:0] message);
    level = message[`BITS-1] ^ was_received ? -message[`BITS-2:0] : message[`BITS-2:0];
  endfunction

  reg [W*FIELDS-1:0] numbers;
  reg [W*`DEGREE-1:0] worths;
  reg signed [W-1:0] y, x, total;
  reg signed [3:0] expected;
  reg applies, is_wrong;
  integer i, j;
  always @* begin
    {numbers, worths, is_wrong} = 0;
    applies = has_rule;
    for (i = 0; i < `RULES; i = i + 1) if (rule == i) numbers = NUMBERS[W*FIELDS*i+:W*FIELDS];
    y = numbers[W-1:0];
    for (i = 0; i < 4; i = i + 1) if (was_soft && r == i) y = numbers[W*(2*`S+1+i)+:W];
    if (was_punctured) y = 0;
    if (was_received) y = -y;
    total = y;
    for (i = 0; i < `DEGREE; i = i + 1) begin
      applies &= asked[i*`BITS+:`BITS-1] <= `S;
      for (j = 1; j <= `S; j = j + 1)
        if (level(asked[i*`BITS+:`BITS]) == j) worths[W*i+:W] = numbers[W*j+:W];
        else if (level(asked[i*`BITS+:`BITS]) == -j) worths[W*i+:W] = -numbers[W*j+:W];
      total += worths[W*i+:W];
    end
    for (i = 0; i < `DEGREE; i = i + 1) begin
      x = y;
      for (j = 0; j < `DEGREE; j = j + 1) if (j != i) x += worths[W*j+:W];
      expected = 0;
      for (j = `S + 1; j <= 2 * `S; j = j + 1)
        if (x >= $signed(numbers[W*j+:W])) expected += 1;
        else if (-x >= $signed(numbers[W*j+:W])) expected -= 1;
      is_wrong |= level(outgoing[i*`BITS+:`BITS]) != expected;
    end
  end

  assign never_wrong_message = applies && is_wrong;
  assign never_wrong_decision = applies && (was_received ^ flip) != (total == 0 ? was_received : total < 0);
  assign reach_answer_under_last_rule = applies && was_received && rule == `RULES - 1 && outgoing != 0
      && was_soft == (`SOFT_BITS != 0);
endmodule

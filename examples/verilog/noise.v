// The noise of a binary symmetric channel: which bits of a beat to flip.
// It suits a demonstration, and spares the first beat after a reset.
// To measure error rates, use faid fer or faid board.

`timescale 1ns / 1ps

module noise #(
  parameter W = 16
) (
  input  wire         clk,
  input  wire         rst,
  input  wire [15:0]  flip_chance,  // of each bit, in units of 1 / 65536
  input  wire         next,         // the flips change only on this, so a stalled beat holds still
  output reg  [W-1:0] flips
);
  genvar i;
  generate
    for (i = 0; i < W; i = i + 1) begin : lane
      // Each bit has its own xorshift generator (Marsaglia), whose state must never be zero.
      reg  [31:0] state;
      wire [31:0] a = state ^ (state << 13);
      wire [31:0] b = a ^ (a >> 17);

      always @(posedge clk)
        if (rst) begin
          state    <= 32'h9e3779b9 * (i + 1);
          flips[i] <= 1'b0;
        end else if (next) begin
          state    <= b ^ (b << 5);
          flips[i] <= state[31:16] < flip_chance;
        end
    end
  endgenerate
endmodule

// Watches a decoder's two streams, and checks every beat that leaves against the C model.
// It drives nothing, so it can sit beside the decoder in any testbench.

`timescale 1ns / 1ps

module scoreboard #(
  parameter int W = 16, WORD_BITS = 155, DECODED_BITS = 64, USER_BITS = 10
) (
  input logic clk, rst,
  input logic [W-1:0] s_axis_tdata,
  input logic s_axis_tvalid, s_axis_tready, s_axis_tlast,
  input int max_iterations,
  input logic [W-1:0] m_axis_tdata,
  input logic m_axis_tvalid, m_axis_tready, m_axis_tlast,
  input logic [USER_BITS-1:0] m_axis_tuser,
  output int frames, failed
);
  localparam int BEATS_IN = (WORD_BITS + W - 1) / W, BEATS_OUT = (DECODED_BITS + W - 1) / W;

  import "DPI-C" function int dpi_decode(
    input bit [WORD_BITS-1:0] word, input int limit, output bit [DECODED_BITS-1:0] decoded
  );

  bit [BEATS_IN*W-1:0] word;
  int beats = 0;
  bit [USER_BITS+W:0] expected[$];  // {tuser, tlast, tdata} of each beat that is due

  function automatic void predict();
    bit [DECODED_BITS-1:0] decoded = 0;
    bit [BEATS_OUT*W-1:0] padded;
    int user = 2;  // a frame of the wrong length gives zeros, and a framing error
    if (beats == BEATS_IN) user = dpi_decode(word[WORD_BITS-1:0], max_iterations, decoded);
    padded = (BEATS_OUT * W)'(decoded);
    for (int i = 0; i < BEATS_OUT; i++)
      expected.push_back({USER_BITS'(user), i == BEATS_OUT - 1, padded[i*W+:W]});
  endfunction

  always @(posedge clk)
    if (rst) begin
      expected.delete();
      beats = 0;
      frames <= 0;
      failed <= 0;
    end else begin
      if (m_axis_tvalid && m_axis_tready) begin
        if (expected.size() == 0) $fatal(1, "FAIL: a frame came out that never went in");
        if ({m_axis_tuser, m_axis_tlast, m_axis_tdata} !== expected[0])
          $fatal(1, "FAIL: frame %0d differs from the C model", frames);
        void'(expected.pop_front());
        if (m_axis_tlast) frames <= frames + 1;
        if (m_axis_tlast && !m_axis_tuser[0]) failed <= failed + 1;
      end
      if (s_axis_tvalid && s_axis_tready) begin
        if (beats < BEATS_IN) word[beats*W+:W] = s_axis_tdata;
        beats++;
        if (s_axis_tlast) begin
          predict();
          beats = 0;
        end
      end
    end
endmodule

// Sends noisy codewords to the decoder ldpc, with the scoreboard beside it. The parameters are the
// sizes at the head of ldpc.v and in ldpc_model.h.

`timescale 1ns / 1ps

module decoder_tb #(
  parameter int W = 16, WORD_BITS = 155, PAYLOAD = 64, LIMIT_BITS = 6, USER_BITS = 10,
  parameter int FRAMES = 1000, FLIPS_IN_1000 = 60
);
  localparam int BEATS = (WORD_BITS + W - 1) / W, MOST_CYCLES_A_FRAME = 1_000_000;

  import "DPI-C" function void dpi_encode(
    input bit [PAYLOAD-1:0] message, output bit [WORD_BITS-1:0] word
  );

  logic clk = 0, rst = 1;
  logic [W-1:0] s_axis_tdata, m_axis_tdata;
  logic s_axis_tvalid = 0, s_axis_tready, s_axis_tlast;
  logic m_axis_tvalid, m_axis_tready = 0, m_axis_tlast;
  logic [USER_BITS-1:0] m_axis_tuser;
  logic [LIMIT_BITS-1:0] max_iterations = '1;
  int frames, failed, sent = 0, waited = 0;
  int unsigned random = 1;
  bit [BEATS*W-1:0] received;

  ldpc decoder (.*);
  scoreboard #(.W(W), .WORD_BITS(WORD_BITS), .DECODED_BITS(PAYLOAD), .USER_BITS(USER_BITS))
    watcher (.max_iterations(int'(max_iterations)), .*);

  // A xorshift generator, so that every simulator sends the same frames.
  function automatic bit chance(int unsigned in_1000);
    random ^= random << 13;
    random ^= random >> 17;
    random ^= random << 5;
    return random % 1000 < in_1000;
  endfunction

  function automatic void draw_frame();
    bit [PAYLOAD-1:0] message;
    bit [WORD_BITS-1:0] word;
    for (int i = 0; i < PAYLOAD; i++) message[i] = chance(500);
    dpi_encode(message, word);
    for (int i = 0; i < WORD_BITS; i++) received[i] = word[i] ^ chance(FLIPS_IN_1000);
  endfunction

  always #5 clk = !clk;

  always @(posedge clk) begin
    rst <= 0;
    m_axis_tready <= chance(750);
    if (!rst && (!s_axis_tvalid || s_axis_tready)) begin
      if (sent % BEATS == 0) draw_frame();
      s_axis_tdata <= received[sent%BEATS*W+:W];
      s_axis_tlast <= sent % BEATS == BEATS - 1;
      s_axis_tvalid <= 1;
      sent <= sent + 1;
    end
    waited <= m_axis_tvalid ? 0 : waited + 1;
    if (waited > MOST_CYCLES_A_FRAME) $fatal(1, "FAIL: frame %0d never came", frames);
    if (!rst && frames == FRAMES) begin
      $display("PASS: %0d frames equal the C model, and %0d of them failed to decode", frames, failed);
      $finish;
    end
  end
endmodule

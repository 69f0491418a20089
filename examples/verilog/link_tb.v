// A testbench for link.v that needs no Python: every message must come out as it went in.

`timescale 1ns / 1ps

module link_tb;
  parameter W = 16, LIMIT_BITS = 6, USER_BITS = 10, PAYLOAD = 64;
  parameter FLIP_CHANCE = 655;  // 1 bit in 100
  localparam MESSAGES = 40, BEATS = (PAYLOAD + W - 1) / W;

  // The n-th beat of all the messages. Bits past the payload are padding, and come out as zeros.
  function [W-1:0] beat(input integer n);
    integer i, seed;
    begin
      seed = n;
      for (i = 0; i < W; i = i + 1) beat[i] = $random(seed) < 0 && n % BEATS * W + i < PAYLOAD;
    end
  endfunction

  reg clk = 0, rst = 1;
  integer given = 0, taken = 0, corrected = 0;
  wire [W-1:0] data;
  wire [USER_BITS-1:0] status;
  wire offered = given < MESSAGES * BEATS;
  wire ready, valid, last;

  link #(.W(W), .LIMIT_BITS(LIMIT_BITS), .USER_BITS(USER_BITS)) dut (
    .clk(clk), .rst(rst), .flip_chance(FLIP_CHANCE[15:0]),
    .s_axis_tdata(beat(given)), .s_axis_tvalid(offered),
    .s_axis_tready(ready), .s_axis_tlast(given % BEATS == BEATS - 1),
    .m_axis_tdata(data), .m_axis_tvalid(valid),
    .m_axis_tready(1'b1), .m_axis_tlast(last), .m_axis_tuser(status)
  );

  always #5 clk = !clk;
  initial #20 rst = 0;
  initial #10_000_000 $fatal(1, "FAIL: only %0d beats came out", taken);

  always @(posedge clk) if (!rst) begin
    if (offered && ready) given <= given + 1;
    if (valid) begin
      if (data !== beat(taken) || status[0] !== 1'b1)
        $fatal(1, "FAIL: message %0d is wrong, or flagged as failed", taken / BEATS);
      if (last && status >> 2) corrected = corrected + 1;
      taken = taken + 1;
      if (taken == MESSAGES * BEATS) begin
        $display("PASS: %0d messages, of which %0d had been hit by noise", MESSAGES, corrected);
        $finish;
      end
    end
  end
endmodule

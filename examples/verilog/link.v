// A whole link: messages are encoded, pass through a noisy channel, and are decoded.
// In your own design, the real channel takes the place of `noise`.
//
// ldpc_encoder and ldpc come from: faid generate --encoder --payload BITS --name ldpc

`timescale 1ns / 1ps

module link #(
  // These are the widths of ports of ldpc, which you can read at the head of ldpc.v.
  parameter W          = 16,  // s_axis_tdata and m_axis_tdata
  parameter LIMIT_BITS = 6,   // max_iterations
  parameter USER_BITS  = 10   // m_axis_tuser
) (
  input  wire                 clk,
  input  wire                 rst,            // synchronous, active high
  input  wire [15:0]          flip_chance,    // of each bit, in units of 1 / 65536

  input  wire [W-1:0]         s_axis_tdata,   // messages in
  input  wire                 s_axis_tvalid,
  output wire                 s_axis_tready,
  input  wire                 s_axis_tlast,

  output wire [W-1:0]         m_axis_tdata,   // messages out
  output wire                 m_axis_tvalid,
  input  wire                 m_axis_tready,
  output wire                 m_axis_tlast,
  output wire [USER_BITS-1:0] m_axis_tuser    // {iterations used, framing error, converged}
);
  wire [W-1:0] sent, flips;
  wire         line_valid, line_ready, line_last;

  ldpc_encoder encoder (
    .clk(clk), .rst(rst),
    .s_axis_tdata(s_axis_tdata), .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(s_axis_tready), .s_axis_tlast(s_axis_tlast),
    .m_axis_tdata(sent), .m_axis_tvalid(line_valid),
    .m_axis_tready(line_ready), .m_axis_tlast(line_last),
    .m_axis_tuser()  // reports a message of the wrong length, which is then sent as zeros
  );

  noise #(.W(W)) channel (
    .clk(clk), .rst(rst), .flip_chance(flip_chance),
    .next(line_valid & line_ready), .flips(flips)
  );

  ldpc decoder (
    .clk(clk), .rst(rst),
    .max_iterations({LIMIT_BITS{1'b1}}),  // all ones means the limit that it was generated with
    .s_axis_tdata(sent ^ flips), .s_axis_tvalid(line_valid),
    .s_axis_tready(line_ready), .s_axis_tlast(line_last),
    .m_axis_tdata(m_axis_tdata), .m_axis_tvalid(m_axis_tvalid),
    .m_axis_tready(m_axis_tready), .m_axis_tlast(m_axis_tlast),
    .m_axis_tuser(m_axis_tuser)
  );
endmodule

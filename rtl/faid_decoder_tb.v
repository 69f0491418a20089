// Self-checking testbench for faid_decoder, with results from faid's golden model:
//
//   iverilog -g2005 -o tb faid_decoder_tb.v faid_decoder.v && vvp tb
//
// It prints a line for each frame. Then it prints PASS, or prints FAIL and exits with an error.

`timescale 1ns / 1ps

module faid_decoder_tb;
  localparam FRAMES = 24, WIDTH = 160;
  localparam BEATS_IN = 1, BEATS_OUT = 1;
  localparam TIMEOUT = 1210;  // cycles without output that count as a hang

  reg [BEATS_IN*WIDTH-1:0] given[0:FRAMES-1];
  reg [BEATS_OUT*WIDTH-1:0] expected[0:FRAMES-1];
  reg [8:0] user[0:FRAMES-1];

  reg clk = 0, rst = 1, s_axis_tvalid = 0, m_axis_tready = 0;
  integer sent = 0, checked = 0, waited = 0, seed = 1;

  wire [BEATS_IN*WIDTH-1:0] sending = given[sent/BEATS_IN];
  wire [BEATS_OUT*WIDTH-1:0] expecting = expected[checked/BEATS_OUT];
  wire [WIDTH-1:0] s_axis_tdata = sending[sent%BEATS_IN*WIDTH+:WIDTH];
  wire s_axis_tlast = sent % BEATS_IN == BEATS_IN - 1;
  reg [6:0] limit[0:FRAMES-1];
  wire [6:0] max_iterations = sent < FRAMES * BEATS_IN ? limit[sent/BEATS_IN] : 0;
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast;
  wire [WIDTH-1:0] m_axis_tdata;
  wire [8:0] m_axis_tuser;

  faid_decoder core (
    .s_axis_tdata(s_axis_tdata),
    .s_axis_tvalid(s_axis_tvalid),
    .s_axis_tready(s_axis_tready),
    .s_axis_tlast(s_axis_tlast),
    .m_axis_tdata(m_axis_tdata),
    .m_axis_tvalid(m_axis_tvalid),
    .m_axis_tready(m_axis_tready),
    .m_axis_tlast(m_axis_tlast),
    .m_axis_tuser(m_axis_tuser),
    .max_iterations(max_iterations),
    .clk(clk),
    .rst(rst)
  );

  always #5 clk = !clk;

  wire taken = s_axis_tvalid && s_axis_tready;
  wire as_expected = m_axis_tdata === expecting[checked%BEATS_OUT*WIDTH+:WIDTH]
      && m_axis_tuser === user[checked/BEATS_OUT]
      && m_axis_tlast === (checked % BEATS_OUT == BEATS_OUT - 1);

  // Every stream pauses in one cycle out of four.
  always @(posedge clk) begin
    rst <= 0;
    if (!rst) begin
      if (taken) sent <= sent + 1;
      if (taken || !s_axis_tvalid)
        s_axis_tvalid <= sent + taken < FRAMES * BEATS_IN && ($random(seed) & 3) != 0;
      m_axis_tready <= ($random(seed) & 3) != 0;
      waited <= waited + 1;
      if (m_axis_tvalid && m_axis_tready) begin
        if (!as_expected) $fatal(1, "FAIL: frame %0d differs from the model", checked / BEATS_OUT);
        else if (m_axis_tlast) begin
          $write("frame %0d agrees, %0d to go: ", checked / BEATS_OUT, FRAMES - 1 - checked / BEATS_OUT);
          if (m_axis_tuser[0]) $display("decoded at iteration %0d", m_axis_tuser >> 2);
          else $display("given up at iteration %0d", m_axis_tuser >> 2);
          $fflush;
        end
        checked <= checked + 1;
        waited <= 0;
      end
      if (waited > TIMEOUT) $fatal(1, "FAIL: frame %0d never came", checked / BEATS_OUT);
      if (checked == FRAMES * BEATS_OUT) begin
        $display("PASS: %0d frames", FRAMES);
        $finish;
      end
    end
  end

  initial begin
    given[0] = { 155'h7241f002d143039661c90fa362f680a0ec88e7b };
    limit[0] = 100;
    expected[0] = { 155'h7601f002db6a039761c90fa3e0f680a0ed8a677 };
    user[0] = 53;
    given[1] = { 155'h482066194f9fd3cb594591ed7eea5f11882d4df };
    limit[1] = 100;
    expected[1] = { 155'h482076194f9fd3cb194591ed7eea5f11882d4df };
    user[1] = 400;
    given[2] = { 155'h3b7b47fa2874e7631ecdb9c4343a63bec67c9e4 };
    limit[2] = 100;
    expected[2] = { 155'h3b7b47fa2874e7611ecdb9c43c3a63bace7c9e4 };
    user[2] = 9;
    given[3] = { 155'h5ef64e674d113a4cd45b165f3906601e11812e5 };
    limit[3] = 100;
    expected[3] = { 155'h5efe46674d112a4cd45b165f7906681e11812e5 };
    user[3] = 9;
    given[4] = { 155'h24bdc48f4ec4650b6a2dc0186127784ec2284ba };
    limit[4] = 100;
    expected[4] = { 155'h24bdc48e4ec4650b6a0dc0186b277a4ec2294ba };
    user[4] = 9;
    given[5] = { 155'h11f975963e3fa109c9d628ec4f294020f17bda2 };
    limit[5] = 100;
    expected[5] = { 155'h11a975963f3fa149c9c6aaee0f294424f15bde6 };
    user[5] = 45;
    given[6] = { 155'h3e45051bcfe8583ed16b3415aa0144a76bfd938 };
    limit[6] = 100;
    expected[6] = { 155'h3e45055bcfe8583ed16b301daa0144a76bfd918 };
    user[6] = 9;
    given[7] = { 155'h308babf5620e4f5f7fff94fc74ab02c9126a1d2 };
    limit[7] = 100;
    expected[7] = { 155'h708babd5e20e6e4f7fff90f47ceb02c9006a3d2 };
    user[7] = 37;
    given[8] = { 155'h4a6558637890c9b641f000d75edbcc12121309f };
    limit[8] = 100;
    expected[8] = { 155'h4a655863789a89b658f000d75edbec32521309f };
    user[8] = 400;
    given[9] = { 155'h5a5ad7ded4c831bc4ce2df74b95524954f07907 };
    limit[9] = 100;
    expected[9] = { 155'h5b5ad75ed4cb91bc5ce2df54f9d12d954f07907 };
    user[9] = 33;
    given[10] = { 155'h1571e9ecab303142163ebb10e4f2c9b56ad43f3 };
    limit[10] = 100;
    expected[10] = { 155'h1571fbf8aba03142163eb350c4f2c9b16ad53d3 };
    user[10] = 25;
    given[11] = { 155'h1925a08211cce9e77d583eb8fab96fef3d2a9e3 };
    limit[11] = 100;
    expected[11] = { 155'h1925a48211cce1e77d5836b8fab96fef3d2a9e1 };
    user[11] = 5;
    given[12] = { 155'h47a60588e7408b3291bb87d6fd60269663c119 };
    limit[12] = 100;
    expected[12] = { 155'h47a60588e7408b3291bb87d6fd60269663c119 };
    user[12] = 1;
    given[13] = { 155'h2ff77d1cc05ed8a0586ed4edfda4972451420ff };
    limit[13] = 100;
    expected[13] = { 155'h29f779dcc05ed8a07a6cd66dfda4b7a051520ff };
    user[13] = 21;
    given[14] = { 155'h7a8f4f77a497f9da6af2ebb96ba010f973ef6f9 };
    limit[14] = 100;
    expected[14] = { 155'h7b8f4f77a497fdda6af2eab96ba014f973ef6f9 };
    user[14] = 5;
    given[15] = { 155'h382569426b992d287f0c307403a1ecceecb9628 };
    limit[15] = 100;
    expected[15] = { 155'h382569626b992d287f0c307403a1ecceecb9628 };
    user[15] = 5;
    given[16] = { 155'h1ffdd43b62f562642a307d4c5bb190744f3b874 };
    limit[16] = 100;
    expected[16] = { 155'h1ffdf43b22dd6264aa307d485bb990766f3f874 };
    user[16] = 13;
    given[17] = { 155'h672fdac8baf5a62cd00277589158c94e7e3a4c7 };
    limit[17] = 100;
    expected[17] = { 155'h6727daccbaf5a62cd0027758d158c94e7e3a4c7 };
    user[17] = 5;
    given[18] = { 155'h4fb61fd109df4b6d5a98ce1c7fc6a5554f0ec02 };
    limit[18] = 100;
    expected[18] = { 155'h4fb61fd109df4b6d5a98ce1c7fc6a5554f0ec02 };
    user[18] = 1;
    given[19] = { 155'h5a9ac0a1a910b06c2dd3bc41390694fa5e65128 };
    limit[19] = 100;
    expected[19] = { 155'h5a9ac0a1a910b06c0dd3bc41380694fa5e65128 };
    user[19] = 5;
    given[20] = { 155'h3c944689adfab6ce8dfed428fceaa730a359e4d };
    limit[20] = 100;
    expected[20] = { 155'h1c944689bdfab6ce89fed428f4eaa730a359f4c };
    user[20] = 5;
    given[21] = { 155'h2190445417f05f4437693092cfdb470cb054e8b };
    limit[21] = 100;
    expected[21] = { 155'h2190445417f05f4437693092cfdb470cb054e8b };
    user[21] = 1;
    given[22] = { 155'h6f251378520c4121a136eac385a9723e72ad24c };
    limit[22] = 100;
    expected[22] = { 155'h6f25126a520c5120a136ee4381b9721ff2af248 };
    user[22] = 21;
    given[23] = { 155'h690814a2d41094973cc8d200f18d3ea7c18d4be };
    limit[23] = 100;
    expected[23] = { 155'h29081522d411d4973ec89202b18d3ea7c18d4be };
    user[23] = 13;
  end
endmodule
// Written by faid for faid_decoder, with SHA-256 0adde29b6c8e24fbfa04873a8122a89d8a0bb25237fa9246717c328b02638b00

// The ECP5's block RAM, of which Yosys has no model, as far as Yosys uses it for a core: port A
// writes and port B reads, on one clock and with no output register. Any other use stops the
// simulation. Bits start as x, and so is one that is read as it is written.

module DP16KD (
    input DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11, DIA10, DIA9, DIA8, DIA7, DIA6, DIA5,
        DIA4, DIA3, DIA2, DIA1, DIA0,
    input ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3, ADA2, ADA1, ADA0,
    output DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5,
        DOA4, DOA3, DOA2, DOA1, DOA0,
    input DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7, DIB6, DIB5,
        DIB4, DIB3, DIB2, DIB1, DIB0,
    input ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3, ADB2, ADB1, ADB0,
    output DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5,
        DOB4, DOB3, DOB2, DOB1, DOB0,
    input CLKA, CEA, OCEA, WEA, RSTA, CSA2, CSA1, CSA0,
    input CLKB, CEB, OCEB, WEB, RSTB, CSB2, CSB1, CSB0
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18, REGMODE_B = "NOREG";
  parameter CLKAMUX = "CLKA", CLKBMUX = "CLKB", CSDECODE_A = "0b000", CSDECODE_B = "0b000";

  wire [13:0] address_a = {ADA13, ADA12, ADA11, ADA10, ADA9, ADA8, ADA7, ADA6, ADA5, ADA4, ADA3,
        ADA2, ADA1, ADA0};
  wire [13:0] address_b = {ADB13, ADB12, ADB11, ADB10, ADB9, ADB8, ADB7, ADB6, ADB5, ADB4, ADB3,
        ADB2, ADB1, ADB0};
  wire [35:0] written = {DIB17, DIB16, DIB15, DIB14, DIB13, DIB12, DIB11, DIB10, DIB9, DIB8, DIB7,
        DIB6, DIB5, DIB4, DIB3, DIB2, DIB1, DIB0, DIA17, DIA16, DIA15, DIA14, DIA13, DIA12, DIA11,
        DIA10, DIA9, DIA8, DIA7, DIA6, DIA5, DIA4, DIA3, DIA2, DIA1, DIA0};
  wire [17:0] low, high;
  assign {DOA17, DOA16, DOA15, DOA14, DOA13, DOA12, DOA11, DOA10, DOA9, DOA8, DOA7, DOA6, DOA5,
        DOA4, DOA3, DOA2, DOA1, DOA0} = low;
  assign {DOB17, DOB16, DOB15, DOB14, DOB13, DOB12, DOB11, DOB10, DOB9, DOB8, DOB7, DOB6, DOB5,
        DOB4, DOB3, DOB2, DOB1, DOB0} = high;

  reg bits[0:18431];
  reg [35:0] read;
  assign {high, low} = DATA_WIDTH_B == 36 ? read : {read[17:0], 18'bx};

  // Addresses count 8 bits to each 9. Words narrower than that leave out the ninth.
  function integer start(input integer width, input [13:0] address);
    start = width >= 9 ? address / (width / 9 * 8) * width : address / width * width + address / 8;
  endfunction

  integer i, from, to;
  reg [35:0] writes;
  always @(posedge CLKA) begin
    if ({WEB, RSTB, CSA2, CSA1, CSA0, CSB2, CSB1, CSB0} !== 0 || REGMODE_B != "NOREG"
        || {CLKAMUX, CLKBMUX, CSDECODE_A, CSDECODE_B} != "CLKACLKB0b0000b000")
      $fatal(1, "%m is used in a way that is not modelled");
    // In a wide port, the lowest bits of the address enable 9 bits each.
    writes = DATA_WIDTH_A < 18 ? -1 : {{9{ADA3}}, {9{ADA2}}, {9{ADA1}}, {9{ADA0}}};
    writes = writes & {36{CEA & WEA}} & ~(-36'd1 << DATA_WIDTH_A);
    to = start(DATA_WIDTH_A, address_a);
    from = start(DATA_WIDTH_B, address_b);
    if (writes !== 0)
      for (i = 0; i < DATA_WIDTH_A; i = i + 1)
        if (writes[i] !== 0) begin
          bits[to+i] = 1'bx;
          bits[to+i] <= writes[i] ? written[i] : 1'bx;
        end
    if (CEB !== 0) for (i = 0; i < DATA_WIDTH_B; i = i + 1) read[i] <= CEB ? bits[from+i] : 1'bx;
  end
endmodule

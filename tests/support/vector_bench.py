"""A Verilog testbench such as a user would write around the files of `faid vectors`."""


def vector_bench(config, core, ports):
    """No stream pauses. It also prints the most cycles from a first beat in to a first beat out."""
    design, own = config.name.upper(), core.name.upper()
    counts = {
        "sent": f"{own}_BEATS_IN",
        "seen": f"{own}_BEATS_OUT",
        "told": f"{own}_SYNDROME_BEATS",
    }
    lines, checks = [], []
    for port, member in ports.items():
        place = "seen" if port[0] == "m" else "told" if "syndrome" in port else "sent"
        wire, is_input = f"wire [{member.shape - 1}:0] {port}", member.flow.name == "In"
        if port == "max_iterations":
            lines.append(f"{wire} = {design}_MAX_ITERATIONS;")
        elif port.endswith(("tvalid", "tready")):
            lines.append(f"{wire}{f' = !rst && {place} < {counts[place]}' * is_input};")
        else:
            lines.append(f"reg [{member.shape - 1}:0] {port}_file[0:{counts[place]}-1];")
            lines.append(f'initial $readmemh("{core.name}_{port}.mem", {port}_file);')
            lines.append(f"{wire}{f' = {port}_file[{place}]' * is_input};")
            excuse = "!m_axis_tlast || " * (port == "m_axis_corrected")
            checks += [f"({excuse}{port} === {port}_file[seen])"] * (not is_input)
    told = "told <= told + (s_axis_syndrome_tvalid && s_axis_syndrome_tready);"
    return f"""
module bench;
  `include "{config.name}_vectors.vh"
  reg clk = 0, rst = 1;
  integer sent = 0, told = 0, seen = 0, cycle = 0, longest = 0, began[0:{design}_FRAMES-1];
  {" ".join(lines)}
  {core.name} core (.clk(clk), .rst(rst), {", ".join(f".{x}({x})" for x in ports)});
  always #5 clk = !clk;
  wire [31:0] latency = cycle - began[seen / {core.beats_out}];
  always @(posedge clk) begin
    rst <= 0;
    cycle <= cycle + 1;
    if (s_axis_tvalid && s_axis_tready) begin
      if (sent % {core.beats_in} == 0) began[sent / {core.beats_in}] <= cycle;
      sent <= sent + 1;
    end
    {told if core.syndrome_bits else ""}
    if (!rst && m_axis_tvalid) begin
      if (!({" && ".join(checks)})) $fatal(1, "FAIL: beat %0d", seen);
      if (seen % {core.beats_out} == 0 && latency > longest) longest <= latency;
      seen <= seen + 1;
    end
    if (cycle > {core.timeout} * {design}_FRAMES) $fatal(1, "FAIL: the core hung");
    if (seen == {own}_BEATS_OUT) begin
      $display("PASS: the longest latency was %0d", longest);
      $finish;
    end
  end
endmodule
"""

// What is always true inside a folded core with one lane, frames of 3 bits and beats of 8, whatever
// its node units send. The lemmas are proved, never assumed: they make the properties inductive.

localparam LOADING = 11, PASSING = 15, LEAST_LIMIT = 1;
`include "slot_lemmas.vh"

wire is_cutting = core.loader.beat_gearbox.o_valid;
wire cuts_last = core.loader.beat_gearbox.last;
wire [1:0] cuts_left = core.loader.beat_gearbox.left;
wire [3:0] cuts_made = core.loader.beat_gearbox.spent;
wire [1:0] loading_step = core.loader.sequencer.turn;
wire saw_broken_check = core.loader.all_hold_failed;
wire loaded = core.loader.loaded_valid;

wire [1:0] decoding_step = core.datapath.sequencer.turn;
wire flip_write = core.unloader.flips_write;
wire [3:0] flip_address = core.unloader.flips_address;
wire flip = core.unloader.flips_data;

wire [11:0] words = core.unloader.words_ram.contents;
wire [11:0] flips = core.unloader.corrections_ram.contents;
wire [2:0] position = core.unloader.position;
wire at_end = core.unloader.at_end;
// The two stages after the RAMs, the later one in bit 0.
wire [1:0] is_read = {core.unloader.valid_early, core.unloader.valid};
wire [1:0] is_blank = {core.unloader.is_blank_early, core.unloader.is_blank};
wire [1:0] has_flip = {core.unloader.has_flips_early, core.unloader.has_flips};
wire [1:0] bit_read = {core.unloader.words_ram.read_data, core.unloader.words_held};
wire [1:0] flip_read = {core.unloader.corrections_ram.read_data, core.unloader.corrections_held};
wire has_beat = core.unloader.beat_gearbox.o_valid;
wire [3:0] missing_bits = core.unloader.beat_gearbox.spent;
wire [7:0] gathered_bits = core.unloader.beat_gearbox.o_payload;
wire pass_ends = advance && decoding_step == 2;
wire [3:0] gathered_count = 8 - missing_bits, bits_out = gathered_count + is_read[0] + is_read[1];
wire [3:0] in_unloader = bits_out[3], unwritten = $countones(came_in[7:1]);

// With no nodes to compute it, the result of a frame that needs iterations is the datapath's last
// word on it. That of any other frame is still the golden model's.
reg [2:0] said_flips = 0, has_said = 0;
always @(posedge clk) begin
  if (follows_slot && flip_write && flip_address[1:0] == its && flip_address[3:2] < 3) begin
    said_flips[flip_address[3:2]] <= flip;
    has_said[flip_address[3:2]] <= 1;
  end
  if (!following) has_said <= 0;
end
wire needs_iterations = !followed_is_misframed && golden_user >> 2 != 0;
assign decoded = needs_iterations ? {said_user, followed_word ^ said_flips} : {golden_user, golden_word};

reg loader, passes, unloader, contents;
reg [3:0] index;
integer i;
always @* begin
  loader = 1;
  for (i = 1; i <= 9; i = i + 1) loader &= $countones(came_in[i+:3]) <= 1;
  loader &= loaded == came_in[11] && is_cutting == |came_in[3:1] && cuts_last == came_in[3];
  loader &= loading_step == came_in[3:2] && cuts_left == 2 - loading_step;
  loader &= cuts_made == (is_cutting ? loading_step : 8) && (!saw_broken_check || |came_in[10:9]);
  loader &= 2'(writing + unwritten) == 2'(loading + in_loader);

  passes = decoding_step <= 2 && (advance || decoding_step == 0);

  unloader = missing_bits <= 8 && has_beat == (missing_bits == 0) && position == bits_out[2:0];
  unloader &= at_end == (position == 7) && (position == 0 || is_done[unloading]);

  // Wherever the followed frame can wait without limit, what is stored of it is right.
  contents = 1;
  if (follows_slot) begin
    for (i = 0; i < 3; i = i + 1) begin
      if (place < in_slots - unwritten) contents &= words[{2'(i), its}] == followed_word[i];
      if (has_said[i]) contents &= flips[{2'(i), its}] == said_flips[i];
    end
    if (place < past_loader) begin
      contents &= needs_decoding[its] == needs_iterations;
      if (!needs_iterations) contents &= its_user == expected_user && (!active[its] || is_done[its]);
      else if (is_done[its] || place < in_unloader) contents &= its_user == expected_user && &has_said;
    end
    for (i = 0; i < 8; i = i + 1)
      if (place == 0 && i >= missing_bits) contents &= gathered_bits[i] == expected_word[3'(i - missing_bits)];
    for (i = 0; i < 2; i = i + 1) begin
      index = gathered_count + (i == 1 && is_read[0]);
      if (is_read[i] && place == index[3])
        contents &= expected_word[index[2:0]] == (!is_blank[i] && bit_read[i] ^ (has_flip[i] && flip_read[i]));
    end
  end
end

// What is always true inside a block-parallel core with one lane, two blocks of 2 bits and beats of
// 8, whatever its nodes send. The lemmas are proved, never assumed: they make the properties inductive.

localparam LOADING = 6, PASSING = 12, LEAST_LIMIT = 0;
`include "slot_lemmas.vh"

wire is_cutting = core.loader.beat_gearbox.o_valid;
wire cuts_last = core.loader.beat_gearbox.last;
wire cuts_left = core.loader.beat_gearbox.left;
wire [2:0] cuts_made = core.loader.beat_gearbox.spent;
wire [2:0] loading_step = {core.loader.frame_step, core.loader.frame_flag_0, core.loader.block};
wire loaded = core.loader.loaded_valid;

wire [2:0] decoding_step = {core.datapath.variables_step, core.datapath.passes_at_end, core.datapath.variables_place};
wire [1:0] checking_step = {core.datapath.checks_step, core.datapath.checks_flag_0};
wire decided = core.datapath.decisions_valid;
wire [1:0] decided_slot = core.datapath.decisions_address;
wire decided_word = core.datapath.decisions_place;
wire [1:0] flips = {core.datapath.column_1.flips, core.datapath.column_0.flips};
wire [15:0] received = {core.datapath.received_1.pieces_ram.contents, core.datapath.received_0.pieces_ram.contents};

wire [15:0] decisions = {core.unloader.block_1.pieces_ram.contents, core.unloader.block_0.pieces_ram.contents};
wire [1:0] position = core.unloader.frame_step;
wire [1:0] block = core.unloader.block;
wire at_end = core.unloader.frame_flag_0;
wire has_beat = core.unloader.beat_gearbox.o_valid;
wire [2:0] missing_pieces = core.unloader.beat_gearbox.spent;
wire [3:0] reserved = core.unloader.latency_buffer.reserved;
wire [3:0] written = core.unloader.latency_buffer.written;
wire [3:0] oldest = core.unloader.latency_buffer.oldest;
wire [3:0] shown = core.unloader.latency_buffer.words_ram.held_address;
wire [3:0] arrives = {core.unloader.latency_buffer.arrives_4, core.unloader.latency_buffer.arrives_3, core.unloader.latency_buffer.arrives_2, core.unloader.latency_buffer.arrives_1};
wire [3:0] arrives_last = {core.unloader.latency_buffer.was_last, core.unloader.latency_buffer.was_last_early_3, core.unloader.latency_buffer.was_last_early_2, core.unloader.latency_buffer.was_last_early_1};
wire buffer_is_ready = core.unloader.latency_buffer.i_ready;
wire buffer_is_valid = core.unloader.latency_buffer.o_valid;
wire [143:0] beats = core.unloader.latency_buffer.words_ram.contents;

wire pass_ends = advance && decoding_step[0];
wire [3:0] stored_beats = written - oldest, reserved_beats = reserved - oldest;
wire [3:0] in_unloader = reserved_beats + has_beat;

// With no nodes to compute it, a frame's result is the received word, less the latest flips.
reg [3:0] said_flips = 0;
always @(posedge clk)
  if (follows_slot && decided && decided_slot == its) begin
    if (decided_word) {said_flips[3], said_flips[1]} <= flips;
    else {said_flips[2], said_flips[0]} <= flips;
  end
assign decoded = {said_user, followed_word ^ said_flips};

reg loader, passes, unloader, contents;
integer i;
always @* begin
  loader = !(came_in & came_in >> 1) && loaded == came_in[6] && is_cutting == |came_in[2:1];
  loader &= loading_step == {3{came_in[2]}} && cuts_last == came_in[2] && cuts_left == !came_in[2];
  loader &= cuts_made == (is_cutting ? came_in[2] : 4);
  loader &= 2'(writing + is_cutting) == 2'(loading + in_loader);

  passes = decoding_step == 0 || (decoding_step == 7 && advance);
  passes &= checking_step == {2{passed_0[5] || passed_1[5]}};
  passes &= !((passed_0 | passed_1) & (passed_0 | passed_1) >> 1) && !(pass_ends && (passed_0[1] || passed_1[1]));

  unloader = missing_pieces <= 4 && has_beat == (missing_pieces == 0) && position == 2'(4 - missing_pieces);
  unloader &= block == position && at_end == (position == 3) && (position == 0 || is_done[unloading]);
  unloader &= reserved_beats <= 4 && stored_beats <= 4 && reserved_beats == 4'(stored_beats + $countones(arrives));
  unloader &= buffer_is_valid == (stored_beats != 0) && (!buffer_is_valid || shown == oldest);
  unloader &= (buffer_is_ready || !in_slots) && !(arrives & ~arrives_last);
  for (i = 0; i < 16; i = i + 1) if (4'(i - oldest) < stored_beats) unloader &= beats[9*i+8];

  // Wherever the followed frame can wait without limit, what is stored of it is right.
  contents = 1;
  if (follows_slot && place < past_loader) begin
    contents &= {received[8+2*its+:2], received[2*its+:2]} == followed_word;
    contents &= needs_decoding[its] == !followed_is_misframed;
    if (followed_is_misframed) contents &= its_user == expected_user && (!active[its] || is_done[its]);
    else if (is_done[its] || place < in_unloader)
      contents &= its_user == expected_user && {decisions[8+2*its+:2], decisions[2*its+:2]} == expected_word;
    for (i = 0; i < 16; i = i + 1)
      if (place < stored_beats && i == 4'(oldest + place)) contents &= beats[9*i+:8] == expected_word;
  end
end

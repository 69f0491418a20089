// What is always true inside a folded core with one lane, frames of 3 bits and beats of 8, whatever
// its node units send. The lemmas are proved, never assumed: they make the properties inductive.

wire is_late = core.framer.is_late;
wire [3:0] in_use = core.slots.in_use;
wire [1:0] arriving = core.slots.arriving;
wire [1:0] writing = core.loader.writing;
wire [1:0] loading = core.slots.loading;
wire [1:0] waiting = core.slots.job_slot;
wire [1:0] unloading = core.slots.unloading;
wire [1:0] leaving = core.slots.leaving;
wire [3:0] is_loaded = {core.slots.slot_3_is_loaded, core.slots.slot_2_is_loaded, core.slots.slot_1_is_loaded, core.slots.slot_0_is_loaded};
wire [3:0] is_done = {core.slots.slot_3_is_done, core.slots.slot_2_is_done, core.slots.slot_1_is_done, core.slots.slot_0_is_done};
wire [3:0] misframed = {core.slots.slot_3_misframed, core.slots.slot_2_misframed, core.slots.slot_1_misframed, core.slots.slot_0_misframed};
wire [3:0] needs_decoding = {core.slots.slot_3_needs_decoding, core.slots.slot_2_needs_decoding, core.slots.slot_1_needs_decoding, core.slots.slot_0_needs_decoding};
wire [3:0] converged = {core.slots.slot_3_converged, core.slots.slot_2_converged, core.slots.slot_1_converged, core.slots.slot_0_converged};
wire [7:0] limit = {core.slots.slot_3_limit, core.slots.slot_2_limit, core.slots.slot_1_limit, core.slots.slot_0_limit};
wire [7:0] iterations = {core.slots.slot_3_iterations, core.slots.slot_2_iterations, core.slots.slot_1_iterations, core.slots.slot_0_iterations};

wire is_cutting = core.loader.beat_gearbox.o_valid;
wire cuts_last = core.loader.beat_gearbox.last;
wire [1:0] cuts_left = core.loader.beat_gearbox.left;
wire [3:0] cuts_made = core.loader.beat_gearbox.spent;
wire [1:0] loading_step = core.loader.sequencer.turn;
wire saw_broken_check = core.loader.all_hold_failed;
wire loaded = core.loader.loaded_valid;

wire [1:0] is_taken = {core.dispatcher.context_1_is_taken, core.dispatcher.context_0_is_taken};
wire [1:0] is_due = {core.dispatcher.context_1_is_due, core.dispatcher.context_0_is_due};
wire [3:0] context_slot = {core.dispatcher.context_1_slot, core.dispatcher.context_0_slot};
wire [3:0] left = {core.dispatcher.context_1_left, core.dispatcher.context_0_left};
wire advance = core.dispatcher.passes_advance;
wire [3:0] job = core.dispatcher.passes_job;
wire [1:0] decoding_step = core.datapath.sequencer.turn;
wire checked = core.dispatcher.passes_checked;
wire checked_context = core.dispatcher.passes_checked_context;
wire finished = core.dispatcher.finished_valid;
wire [1:0] finished_slot = core.dispatcher.finished_slot;
wire [1:0] finished_iterations = core.dispatcher.finished_iterations;
wire finished_converged = core.dispatcher.finished_converged;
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
wire spare_is_empty = core.out_buffer.i_ready;
wire [`WIDTH+`USER_BITS:0] spare = core.out_buffer.spare;

// The loader and the datapath never stall, so a record of what went in says what is inside.
reg [11:1] came_in = 0;
reg [15:1] passed_0 = 0, passed_1 = 0;
wire pass_ends = advance && decoding_step == 2;
always @(posedge clk) begin
  came_in <= rst ? 0 : {came_in, frame_in};
  passed_0 <= rst ? 0 : {passed_0, pass_ends && !job[0]};
  passed_1 <= rst ? 0 : {passed_1, pass_ends && job[0]};
end

// Frames in each stage. Those in `active` slots are being decoded, or done.
reg [2:0] claims;
reg [3:0] active;
reg is_claimed_once;
integer s;
always @* begin
  is_claimed_once = 1;
  for (s = 0; s < 4; s = s + 1) begin
    claims = is_done[s] + (finished && finished_slot == s)
        + (is_taken[0] && context_slot[1:0] == s) + (is_taken[1] && context_slot[3:2] == s);
    active[s] = claims != 0;
    is_claimed_once &= claims <= 1;
  end
end
wire [3:0] gathered_count = 8 - missing_bits, bits_out = gathered_count + is_read[0] + is_read[1];
wire [3:0] in_output = m_axis_tvalid + !spare_is_empty, in_unloader = bits_out[3];
wire [3:0] in_active = $countones(active), in_loaded = $countones(is_loaded);
wire [3:0] in_loader = $countones(came_in), unwritten = $countones(came_in[7:1]);
wire [3:0] past_loader = in_unloader + in_active + in_loaded;
wire [4:0] in_slots = past_loader + in_loader;

wire follows_slot = following && ahead >= in_output;
wire [2:0] place = ahead - in_output;
wire [1:0] its = leaving + place;
wire [1:0] capped = followed_limit > `ITERATIONS ? `ITERATIONS : followed_limit;

// With no nodes to compute it, the result of a frame that needs iterations is the datapath's last
// word on it. That of any other frame is still the golden model's.
reg [2:0] said_flips = 0, has_said = 0;
reg [`USER_BITS-1:0] said_user = 0;
always @(posedge clk) begin
  if (follows_slot && flip_write && flip_address[1:0] == its && flip_address[3:2] < 3) begin
    said_flips[flip_address[3:2]] <= flip;
    has_said[flip_address[3:2]] <= 1;
  end
  if (follows_slot && finished && finished_slot == its)
    said_user <= {finished_iterations, 1'b0, finished_converged};
  if (!following) has_said <= 0;
end
wire needs_iterations = !followed_is_misframed && golden_user >> 2 != 0;
assign decoded = needs_iterations ? {said_user, followed_word ^ said_flips} : {golden_user, golden_word};
wire [`USER_BITS-1:0] its_user = {iterations[2*its+:2], misframed[its], converged[its]};

reg loader, passes, counts, limits, contents;
reg [3:0] index;
integer i;
always @* begin
  loader = 1;
  for (i = 1; i <= 9; i = i + 1) loader &= $countones(came_in[i+:3]) <= 1;
  loader &= loaded == came_in[11] && is_cutting == |came_in[3:1] && cuts_last == came_in[3];
  loader &= loading_step == came_in[3:2] && cuts_left == 2 - loading_step;
  loader &= cuts_made == (is_cutting ? loading_step : 8) && (!saw_broken_check || |came_in[10:9]);
  loader &= 2'(writing + unwritten) == 2'(loading + in_loader);

  // A context that is not due has exactly one pass under way.
  passes = decoding_step <= 2 && (advance || decoding_step == 0) && !(passed_0 & passed_1);
  passes &= checked == (passed_0[15] || passed_1[15]) && (!checked || checked_context == passed_1[15]);
  passes &= is_taken[0] == 4'(is_due[0] + (advance && !job[0]) + $countones(passed_0));
  passes &= is_taken[1] == 4'(is_due[1] + (advance && job[0]) + $countones(passed_1));
  passes &= !advance || job[2:1] == context_slot[2*job[0]+:2];

  // Every frame is counted in exactly one place, and the stages hold consecutive slots.
  counts = in_slots <= 4 && in_use == 4'((1 << in_slots) - 1) && held == 5'(in_slots + in_output);
  counts &= is_claimed_once && is_late == beats_in && beats_out == 0 && (spare_is_empty || spare[`WIDTH]);
  counts &= missing_bits <= 8 && has_beat == (missing_bits == 0) && position == bits_out[2:0];
  counts &= at_end == (position == 7) && (position == 0 || is_done[unloading]);
  counts &= unloading == 2'(leaving + in_unloader) && waiting == 2'(unloading + in_active);
  counts &= loading == 2'(waiting + in_loaded);
  counts &= 2'(arriving + came_in[1]) == 2'(loading + in_loader);
  limits = 1;
  for (i = 0; i < 4; i = i + 1) begin
    counts &= active[i] == (2'(i - unloading) < in_active) && is_loaded[i] == (2'(i - waiting) < in_loaded);
    if (is_loaded[i] && needs_decoding[i]) limits &= limit[2*i+:2] >= 1 && limit[2*i+:2] <= `ITERATIONS;
    if (i < 2 && is_taken[i%2]) limits &= left[2*(i%2)+:2] >= 1 && left[2*(i%2)+:2] <= `ITERATIONS;
  end

  // Wherever the followed frame can wait without limit, what is stored of it is right.
  contents = !following || ahead < held;
  if (follows_slot) begin
    if (place < in_slots - came_in[1]) contents &= misframed[its] == followed_is_misframed && limit[2*its+:2] == capped;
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
  if (following && !spare_is_empty && ahead == m_axis_tvalid) contents &= spare == {expected_user, 1'b1, expected_word};
end
assign never_loses_step = started && !(loader && passes);
assign never_loses_count = started && !counts;
assign never_exceeds_limit = started && !limits;
assign never_stores_wrongly = started && !contents;

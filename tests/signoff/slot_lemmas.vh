// What is always true of the slots and the dispatcher, with 4 slots and 2 contexts.
//
// A frame is loaded LOADING cycles after it came in, and a pass is checked PASSING cycles after its
// last step. No frame with a limit under LEAST_LIMIT gets a pass. The file that includes this one
// says when `pass_ends`, how many frames are `in_unloader`, and whether its own lemmas hold:
// `loader`, `passes`, `unloader` and `contents`.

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

wire [1:0] is_taken = {core.dispatcher.context_1_is_taken, core.dispatcher.context_0_is_taken};
wire [1:0] is_due = {core.dispatcher.context_1_is_due, core.dispatcher.context_0_is_due};
wire [3:0] context_slot = {core.dispatcher.context_1_slot, core.dispatcher.context_0_slot};
wire [3:0] left = {core.dispatcher.context_1_left, core.dispatcher.context_0_left};
wire advance = core.dispatcher.passes_advance;
wire [3:0] job = core.dispatcher.passes_job;
wire checked = core.dispatcher.passes_checked;
wire checked_context = core.dispatcher.passes_checked_context;
wire finished = core.dispatcher.finished_valid;
wire [1:0] finished_slot = core.dispatcher.finished_slot;
wire [1:0] finished_iterations = core.dispatcher.finished_iterations;
wire finished_converged = core.dispatcher.finished_converged;
wire spare_is_empty = core.out_buffer.i_ready;
wire [`WIDTH+`USER_BITS:0] spare = core.out_buffer.spare;

// The loader and the datapath never stall, so a record of what went in says what is inside.
reg [LOADING:1] came_in = 0;
reg [PASSING:1] passed_0 = 0, passed_1 = 0;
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
wire [3:0] in_output = m_axis_tvalid + !spare_is_empty, in_loader = $countones(came_in);
wire [3:0] in_active = $countones(active), in_loaded = $countones(is_loaded);
wire [3:0] past_loader = in_unloader + in_active + in_loaded;
wire [4:0] in_slots = past_loader + in_loader;

wire follows_slot = following && ahead >= in_output;
wire [2:0] place = ahead - in_output;
wire [1:0] its = leaving + place;
wire [1:0] capped = followed_limit > `ITERATIONS ? `ITERATIONS : followed_limit;
wire [`USER_BITS-1:0] its_user = {iterations[2*its+:2], misframed[its], converged[its]};
reg [`USER_BITS-1:0] said_user = 0;
always @(posedge clk)
  if (follows_slot && finished && finished_slot == its)
    said_user <= {finished_iterations, 1'b0, finished_converged};

reg contexts, counts, limits, described;
integer k;
always @* begin
  // A context that is not due has exactly one pass under way.
  contexts = !(passed_0 & passed_1) && checked == (passed_0[PASSING] || passed_1[PASSING]);
  contexts &= !checked || checked_context == passed_1[PASSING];
  contexts &= is_taken[0] == 4'(is_due[0] + (advance && !job[0]) + $countones(passed_0));
  contexts &= is_taken[1] == 4'(is_due[1] + (advance && job[0]) + $countones(passed_1));
  contexts &= !advance || job[2:1] == context_slot[2*job[0]+:2];

  // Every frame is counted in exactly one place, and the stages hold consecutive slots.
  counts = in_slots <= 4 && in_use == 4'((1 << in_slots) - 1) && held == 5'(in_slots + in_output);
  counts &= is_claimed_once && is_late == beats_in && beats_out == 0 && (spare_is_empty || spare[`WIDTH]);
  counts &= unloading == 2'(leaving + in_unloader) && waiting == 2'(unloading + in_active);
  counts &= loading == 2'(waiting + in_loaded);
  counts &= 2'(arriving + came_in[1]) == 2'(loading + in_loader);
  limits = 1;
  for (k = 0; k < 4; k = k + 1) begin
    counts &= active[k] == (2'(k - unloading) < in_active) && is_loaded[k] == (2'(k - waiting) < in_loaded);
    if (is_loaded[k] && needs_decoding[k]) limits &= limit[2*k+:2] >= LEAST_LIMIT && limit[2*k+:2] <= `ITERATIONS;
    if (k < 2 && is_taken[k%2]) limits &= left[2*(k%2)+:2] >= LEAST_LIMIT && left[2*(k%2)+:2] <= `ITERATIONS;
  end

  described = !following || ahead < held;
  if (follows_slot && place < in_slots - came_in[1])
    described &= misframed[its] == followed_is_misframed && limit[2*its+:2] == capped;
  if (following && !spare_is_empty && ahead == m_axis_tvalid) described &= spare == {expected_user, 1'b1, expected_word};
end
assign never_loses_step = started && !(loader && passes && contexts);
assign never_loses_count = started && !(counts && unloader);
assign never_exceeds_limit = started && !limits;
assign never_stores_wrongly = started && !(described && contents);

// What is always true inside an encoder of 2 bits to 5 that takes a frame in every cycle.
// The lemmas are proved, never assumed: they make the properties inductive.

localparam SLOTS = 16, STAGES = 7;

wire is_late = core.framer.is_late;
wire is_spread = core.expander.buffer.i_ready;
wire [4:0] in_use = core.store.in_use;
wire [4:0] finished = core.store.finished;
wire [3:0] arriving = core.store.arriving;
wire [3:0] writing = core.store.messages_slot;
wire [3:0] finishing = core.store.parities_slot;
wire [3:0] oldest = core.store.fetched_count;
wire [SLOTS-1:0] flags = core.store.misframed_slots;
wire [2*SLOTS-1:0] messages = core.store.messages_ram.contents;
wire [3*SLOTS-1:0] parities = core.store.parities_ram.contents;
// The two stages after the RAMs, the later one in the low bits.
wire [1:0] is_read = {core.store.valid_early, core.store.o_valid};
wire [1:0] is_bad = {core.store.is_misframed_early, core.store.is_misframed};
wire [1:0] is_last = {core.store.is_last_early, core.store.last};
wire [3:0] message_read = {core.store.messages_ram.read_data, core.store.messages_held};
wire [5:0] parity_read = {core.store.parities_ram.read_data, core.store.parities_held};
wire lacks_parity = core.store.lacks_parity_early;
wire spare_is_empty = core.out_buffer.i_ready;
wire [`WIDTH+`USER_BITS:0] spare = core.out_buffer.spare;

// Nothing before the store stalls, so the ports alone show which of its stages hold a frame.
reg [STAGES-1:0] entered = 0;
always @(posedge clk) entered <= rst ? 0 : {entered, frame_in};
wire [5:0] under_way = $countones(entered), written = in_use - entered[0];
wire [5:0] buffered = m_axis_tvalid + !spare_is_empty;
wire [5:0] fetched = buffered + is_read[0] + is_read[1];

assign decoded = {golden_user, golden_word};
assign never_exceeds_limit = started && (in_use > SLOTS || finished > SLOTS);
assign never_loses_step = started && (!is_spread || is_late != (beats_in != 0) || beats_out != 0
    || !spare_is_empty && !(m_axis_tvalid && spare[`WIDTH]) || |(is_read & ~is_last)
    || lacks_parity);
assign never_loses_count = started && (in_use != finished + under_way || held != in_use + fetched
    || arriving != writing || writing != 4'(oldest + written) || finishing != 4'(oldest + finished)
    || following && ahead >= held);

// Wherever the followed frame is, what is kept of it there is right.
wire [5:0] rank = ahead - fetched;
wire [3:0] slot = oldest + rank;
wire [`WIDTH+`USER_BITS:0] expected_beat = {expected_user, 1'b1, expected_word};
wire is_good = !followed_is_misframed;
assign never_stores_wrongly = started && following && (
    ahead >= fetched ? rank < written && flags[slot] == is_good
        || is_good && rank < written && messages[2*slot+:2] != golden_word[1:0]
        || is_good && rank < finished && parities[3*slot+:3] != golden_word[4:2]
    : ahead == buffered + is_read[0] ? is_bad[1] == is_good
        || is_good && {parity_read[5:3], message_read[3:2]} != golden_word
    : ahead == buffered ? is_bad[0] == is_good
        || {parity_read[2:0], message_read[1:0]} != expected_word
    : (ahead ? spare : beat) != expected_beat);

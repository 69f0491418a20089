// What is always true inside a parallel core with one-beat frames and a queue of 8, whatever its
// Tanner graph sends. The lemmas are proved, never assumed: they make the properties inductive.

localparam JOB = 3 + `LIMIT_BITS + `M, STATUS = `USER_BITS - 1, BEAT = `WIDTH + 1 + `USER_BITS;

wire position = core.receiver.position;
wire arriving = core.receiver.arrived_valid;
wire checking = core.receiver.checking;
wire is_checked = core.receiver.checked_valid;
wire [2:0] arrived = core.queue.words_ram.write_address;
wire [2:0] checked = core.ring.tag;
wire [2:0] frontier = core.ring.frontier;
wire [2:0] oldest = core.queue.oldest;

wire [8*JOB-1:0] jobs = core.ring.jobs_ram.contents;
wire [2:0] jobs_written = core.ring.jobs_ram.write_address;
wire [2:0] jobs_read = core.ring.jobs_ram.read_address;
wire [JOB-1:0] next_job = core.ring.jobs_ram.read_data;
wire has_next_job = core.ring.fetched;
wire waiting_valid = core.ring.waiting_valid;
wire [2:0] waiting_tag = core.ring.waiting_tag;
wire [`LIMIT_BITS-1:0] waiting_left = core.ring.waiting_left;
wire [`N-1:0] ring_flips = core.ring.flips_bits;
wire [STATUS-1:0] ring_status = core.queue.statuses_ram.write_data;
wire [`LIMIT_BITS-1:0] entering_left = core.ring.stage_0_left;
wire [4:0] ring_valid = {core.ring.status_valid, core.ring.stage_3_valid, core.ring.stage_2_valid,
    core.ring.flips_valid, core.ring.stage_0_valid};
wire [14:0] ring_tags = {core.ring.status_tag, core.ring.stage_3_tag, core.ring.stage_2_tag,
    core.ring.flips_tag, core.ring.stage_0_tag};

wire [8*`N-1:0] words = core.queue.words_ram.contents;
wire [8*3-1:0] all_flags = core.queue.flags_ram.contents;
wire [8*`N-1:0] flips = core.queue.corrections_ram.contents;
wire [8*STATUS-1:0] statuses = core.queue.statuses_ram.contents;
wire is_read = core.queue.fetched;
wire [`N-1:0] word_read = core.queue.words_ram.read_data;
wire [2:0] flags_read = core.queue.flags_ram.read_data;
wire [`N-1:0] flips_read = core.queue.corrections_ram.read_data;
wire [STATUS-1:0] status_read = core.queue.statuses_ram.read_data;
wire is_held = core.queue.o_valid;
wire [`N-1:0] word_held = core.queue.words_held;
wire [2:0] flags_held = core.queue.flags_held;
wire [`N-1:0] flips_held = core.queue.corrections_held;
wire [STATUS-1:0] status_held = core.queue.statuses_held;
wire spare_is_empty = core.out_buffer.i_ready;
wire [BEAT-1:0] spare = core.out_buffer.spare;

wire [2:0] queued = arrived - oldest, decided = checked - oldest, entered = frontier - oldest;
wire [2:0] job_count = jobs_written - jobs_read;

// Frames that have left the queue, counted back from the port.
wire [2:0] past_spare = m_axis_tvalid, past_held = past_spare + !spare_is_empty;
wire [2:0] past_read = past_held + is_held, past_queue = past_read + is_read;
wire [2:0] followed_age = ahead - past_queue, followed_tag = oldest + followed_age;
wire follows_queued = following && ahead >= past_queue;
wire [`LIMIT_BITS-1:0] capped = followed_limit > `ITERATIONS ? `ITERATIONS : followed_limit;

function is_limit(input [`LIMIT_BITS-1:0] limit);
  is_limit = limit >= 1 && limit <= `ITERATIONS;
endfunction

function [`USER_BITS+`N-1:0] result(
    input [`N-1:0] word, input [2:0] flags, input [`N-1:0] flips, input [STATUS-1:0] status);
  if (flags[0]) result = {status[STATUS-1:1], flags[1], status[0], word ^ flips};
  else result = {flags[1], flags[2] && !flags[1], word};
  if (flags[1]) result[`N-1:0] = 0;
endfunction

// With no graph to compute it, the result of a frame that needs iterations is the ring's last word
// on it. That of any other frame is still the golden model's.
reg [`N-1:0] said_flips = 0;
reg [STATUS-1:0] said_status = 0;
reg has_said_flips = 0, has_said_status = 0;
always @(posedge clk) begin
  if (follows_queued && ring_valid[1] && ring_tags[5:3] == followed_tag) {has_said_flips, said_flips} <= {1'b1, ring_flips};
  if (follows_queued && ring_valid[4] && ring_tags[14:12] == followed_tag) {has_said_status, said_status} <= {1'b1, ring_status};
  if (!following) {has_said_flips, has_said_status} <= 0;
end
wire needs_iterations = !followed_is_misframed && golden_user >> 2 != 0;
assign decoded = needs_iterations ? result(followed_word, 1, said_flips, said_status) : {golden_user, golden_word};
wire [`USER_BITS+`N-1:0] expected = {expected_user, expected_word[`N-1:0]};

// Tags are compared by their distance from the oldest.
function [2:0] age(input [2:0] tag);
  age = tag - oldest;
endfunction
function has_job(input [2:0] place);
  has_job = 3'(place - jobs_read) < job_count;
endfunction

reg counts, order, limits, contents, is_pending;
reg [3:0] floor;
reg [JOB-1:0] job;
reg [`N-1:0] its_word, its_flips;
reg [2:0] its_flags;
reg [STATUS-1:0] its_status;
integer i, j;
always @* begin
  // Every frame is counted in exactly one place, and the queue never fills right up.
  counts = held == 4'(queued + arriving + past_queue) && 4'(queued + arriving + s_axis_tready) <= 6;
  counts &= queued == 4'(decided + checking + is_checked);
  counts &= position == beats_in && beats_out == 0 && (spare_is_empty || spare[`WIDTH]);

  // The frames in the ring differ, and are older than those that wait for it, which are in order.
  order = 1;
  limits = !ring_valid[0] || is_limit(entering_left);
  contents = 1;
  is_pending = 0;
  floor = entered;
  for (i = 0; i < 5; i = i + 1)
    if (ring_valid[i]) begin
      order &= age(ring_tags[3*i+:3]) <= entered;
      for (j = 0; j < i; j = j + 1) order &= !ring_valid[j] || ring_tags[3*j+:3] != ring_tags[3*i+:3];
      if (ring_tags[3*i+:3] == frontier) floor = entered + 4'd1;
      if (follows_queued && ring_tags[3*i+:3] == followed_tag) begin
        is_pending = 1;
        contents &= i < 2 || has_said_flips;
      end
    end
  if (waiting_valid) begin
    order &= age(waiting_tag) >= floor;
    limits &= is_limit(waiting_left);
    floor = age(waiting_tag) + 4'd1;
    is_pending |= waiting_tag == followed_tag;
  end
  if (has_next_job) begin
    order &= age(next_job[2:0]) >= floor;
    limits &= is_limit(next_job[3+:`LIMIT_BITS]);
    floor = age(next_job[2:0]) + 4'd1;
    is_pending |= next_job[2:0] == followed_tag;
  end
  order &= floor <= decided;
  for (i = 0; i < 8; i = i + 1) begin
    job = jobs[i*JOB+:JOB];
    if (has_job(i)) begin
      order &= age(job[2:0]) >= floor && age(job[2:0]) < decided;
      limits &= is_limit(job[3+:`LIMIT_BITS]);
      if (has_job(i + 1)) order &= age(job[2:0]) < age(jobs[(i+1)%8*JOB+:3]);
      if (follows_queued && job[2:0] == followed_tag) begin
        is_pending = 1;
        contents &= job[JOB-1:3] == {golden_syndrome, capped};
      end
    end
  end

  // Wherever the followed frame can wait without limit, what is stored of it is right.
  {its_word, its_flags, its_flips, its_status} = 0;
  for (i = 0; i < 8; i = i + 1)
    if (followed_tag == i)
      {its_word, its_flags, its_flips, its_status} =
          {words[i*`N+:`N], all_flags[i*3+:3], flips[i*`N+:`N], statuses[i*STATUS+:STATUS]};
  if (following) contents &= ahead < held;
  if (follows_queued) begin
    contents &= (!has_said_flips || its_flips == said_flips) && (!has_said_status || its_status == said_status);
    if (followed_age < queued) contents &= followed_is_misframed || its_word == followed_word;
    if (followed_age >= decided) contents &= !has_said_flips && !has_said_status;
    else if (needs_iterations) contents &= its_flags[1:0] == 1 && (is_pending || has_said_flips && has_said_status);
    else contents &= !is_pending && !its_flags[0] && expected == result(its_word, its_flags, 0, 0);
  end
  if (following && is_read && ahead == past_read)
    contents &= expected == result(word_read, flags_read, flips_read, status_read);
  if (following && is_held && ahead == past_held)
    contents &= expected == result(word_held, flags_held, flips_held, status_held);
  if (following && !spare_is_empty && ahead == past_spare)
    contents &= spare == {expected_user, 1'b1, expected_word};
end
assign never_loses_step = started && !order;
assign never_loses_count = started && !counts;
assign never_stores_wrongly = started && !contents;
assign never_exceeds_limit = started && !limits;

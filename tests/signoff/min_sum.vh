// The definition of a check node, for `DEGREE messages of `BITS, whose greatest magnitude is `S.

// Sign and magnitude, where zero has no sign.
function [`DEGREE*`BITS-1:0] normal(input [`DEGREE*`BITS-1:0] messages);
  integer i;
  for (i = 0; i < `DEGREE; i = i + 1)
    normal[i*`BITS+:`BITS] = messages[i*`BITS+:`BITS-1] == 0 ? 0 : messages[i*`BITS+:`BITS];
endfunction

// On each edge, the product of the other signs and the least of the other magnitudes. Messages
// are relative to the received bits, so the parity of those is one more sign.
function [`DEGREE*`BITS-1:0] min_sum(input [`DEGREE*`BITS-1:0] messages, input parity);
  integer i, j;
  reg sign;
  reg [`BITS-2:0] least;
  for (i = 0; i < `DEGREE; i = i + 1) begin
    sign = parity;
    least = `S;
    for (j = 0; j < `DEGREE; j = j + 1)
      if (j != i) begin
        sign ^= messages[j*`BITS+`BITS-1];
        if (messages[j*`BITS+:`BITS-1] < least) least = messages[j*`BITS+:`BITS-1];
      end
    min_sum[i*`BITS+:`BITS] = {sign, least};
  end
endfunction

function are_levels(input [`DEGREE*`BITS-1:0] messages);
  integer i;
  are_levels = 1;
  for (i = 0; i < `DEGREE; i = i + 1) are_levels &= messages[i*`BITS+:`BITS-1] <= `S;
endfunction

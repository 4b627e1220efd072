// Combinational miters for `make`. Each compares two architectures, and `bad` is never true.

// A radix-4 Booth multiplier against Yosys's own, on signed words of N and 8 bits.
module booth #(parameter N = 8) (input signed [N-1:0] a, input signed [7:0] b, output bad);
  wire [8:0] digits = {b, 1'b0};
  reg signed [N+7:0] sum, row;
  integer i;
  always @* begin
    sum = 0;
    for (i = 0; i < 8; i = i + 2) begin
      row = digits[i] != digits[i+1] ? a : digits[i+1] != digits[i+2] ? a <<< 1 : 0;
      sum = sum + ((row ^ {N+8{digits[i+2]}}) + digits[i+2] << i);
    end
  end
  wire signed [N+7:0] product = a * b;
  assign bad = sum != product;
endmodule

// A restoring square root of N bits against a non-restoring one.
module sqrt #(parameter N = 8) (input [2*N-1:0] x, output bad);
  reg [N-1:0] root, other_root;
  reg [N+1:0] rest, signed_rest;
  reg [N+2:0] trial;
  integer i;
  always @* begin
    {root, other_root, rest, signed_rest} = 0;
    for (i = N - 1; i >= 0; i = i - 1) begin
      rest = {rest, x[2*i +: 2]};
      trial = rest - {root, 2'b01};
      if (!trial[N+2]) rest = trial;
      root = {root, !trial[N+2]};
      if (signed_rest[N+1]) signed_rest = {signed_rest, x[2*i +: 2]} + {other_root, 2'b11};
      else signed_rest = {signed_rest, x[2*i +: 2]} - {other_root, 2'b01};
      other_root = {other_root, !signed_rest[N+1]};
    end
  end
  assign bad = root != other_root;
endmodule

// The Internet checksum of five N-bit words: a carry wrapped after each addition, against one wide
// sum that is folded at the end.
module checksum #(parameter N = 8) (input [5*N-1:0] words, output bad);
  reg [N:0] running, folded;
  reg [N+2:0] wide;
  integer i;
  always @* begin
    {running, wide} = 0;
    for (i = 0; i < 5; i = i + 1) begin
      running = running[N-1:0] + words[N*i +: N];
      running = running[N-1:0] + running[N];
      wide = wide + words[N*i +: N];
    end
    folded = wide[N-1:0] + wide[N+2:N];
    folded = folded[N-1:0] + folded[N];
  end
  assign bad = running[N-1:0] != folded[N-1:0];
endmodule

// Sequential designs for `make`. Every register starts at zero, and `bad` never rises.

// A ring buffer and a shift register are the same queue of N words.
module fifo #(parameter N = 8) (input clk, push, pop, input [3:0] in, output bad);
  reg [3:0] ring [0:N-1];
  reg [$clog2(N)-1:0] head, tail;
  reg [4*N-1:0] line;
  reg [$clog2(N):0] count;
  wire write = push && count != N;
  wire read = pop && count != 0;
  always @(posedge clk) begin
    if (write) begin
      ring[tail] <= in;
      tail <= tail == N - 1 ? 0 : tail + 1;
      line <= {line, in};
    end
    if (read) head <= head == N - 1 ? 0 : head + 1;
    count <= count + write - read;
  end
  wire [$clog2(N)-1:0] oldest = count - 1;
  assign bad = count != 0 && ring[head] != line[4*oldest +: 4];
endmodule

// A round-robin arbiter serves each of N clients before it has served N others.
module arbiter #(parameter N = 8) (input clk, ready, input [N-1:0] request, output bad);
  reg [N-1:0] pending, after_last;
  wire [N-1:0] preferred = pending & after_last;
  wire [N-1:0] candidates = preferred != 0 ? preferred : pending;
  wire [N-1:0] grant = ready ? candidates & -candidates : 0;
  always @(posedge clk) begin
    pending <= (pending | request) & ~grant;
    if (grant != 0) after_last <= ~(grant | (grant - 1));
  end
  wire [N-1:0] starved;
  for (genvar i = 0; i < N; i = i + 1) begin : client
    reg [$clog2(N):0] passed_over;
    always @(posedge clk) passed_over <= !pending[i] || grant[i] ? 0 : passed_over + (grant != 0);
    assign starved[i] = passed_over >= N;
  end
  assign bad = starved != 0;
endmodule

// An N-bit pipeline with forwarding computes what a machine of one instruction a cycle does.
module pipeline #(parameter N = 8) (
    input clk, valid, input [1:0] op, rd, rs, rt, input [N-1:0] immediate, output bad);
  function [N-1:0] alu(input [1:0] op, input [N-1:0] a, b);
    alu = op == 0 ? a + b : op == 1 ? a - b : op == 2 ? a ^ b : b;
  endfunction
  reg [N-1:0] model [0:3];
  reg [N-1:0] file [0:3];
  reg ex_valid, wb_valid;
  reg [1:0] ex_op, ex_rd, wb_rd;
  reg [N-1:0] ex_a, ex_b, wb_value, ex_expected, wb_expected;
  wire [N-1:0] expected = alu(op, model[rs], op == 3 ? immediate : model[rt]);
  wire [N-1:0] result = alu(ex_op, ex_a, ex_b);
  wire [N-1:0] a = ex_valid && ex_rd == rs ? result : wb_valid && wb_rd == rs ? wb_value : file[rs];
  wire [N-1:0] b = ex_valid && ex_rd == rt ? result : wb_valid && wb_rd == rt ? wb_value : file[rt];
  always @(posedge clk) begin
    if (valid) model[rd] <= expected;
    {ex_valid, ex_op, ex_rd, ex_a, ex_expected} <= {valid, op, rd, a, expected};
    ex_b <= op == 3 ? immediate : b;
    {wb_valid, wb_rd, wb_value, wb_expected} <= {ex_valid, ex_rd, result, ex_expected};
    if (wb_valid) file[wb_rd] <= wb_value;
  end
  assign bad = wb_valid && wb_value != wb_expected;
endmodule

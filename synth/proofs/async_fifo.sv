// Whatever the two clocks, the stalls and the resets do, the words that leave a queue of four are
// those that entered it, in order, and soon. A word's value is its number.
module proof (input aclk, far_clk, aresetn, push, ready);
  reg started = 0, resetting = 0;
  reg [2:0] sent = 0, received = 0, waited = 0;
  wire [2:0] data, write_gray, read_gray;
  wire [2:0] held = sent - received;
  wire room, valid;

  dut dut (
      .aclk, .far_clk, .aresetn, .push, .push_data(sent), .room, .valid, .data, .ready,
      .write_gray, .read_gray
  );

  always @(posedge far_clk or posedge resetting)
    if (resetting) sent <= 0;
    else if (started) sent <= sent + (push && room);

  always @(posedge aclk) begin
    started <= started || !aresetn;
    resetting <= !aresetn;
    received <= started && aresetn ? received + (valid && ready) : 0;
    waited <= started && aresetn && held != 0 && !valid ? waited + 1 : 0;
  end

  // A synchroniser can take a changing bit either way, which is harmless if only one changes.
  reg [2:0] last_write_gray, last_read_gray;
  reg was_started = 0;
  always @($global_clock) {was_started, last_write_gray, last_read_gray} <= {started, write_gray, read_gray};

  always @(*) if (started) begin
    if (valid) assert (held != 0 && data == received);
    // Four words in the memory, and two in the registers after it.
    assert (held <= 6);
    assert (waited <= 4);
    if (was_started && !resetting)
      assert ($onehot0(write_gray ^ last_write_gray) && $onehot0(read_gray ^ last_read_gray));
  end

`ifdef WITNESS
  // Clocks without a pause and one reset, so that the search for a trace is short.
  reg tick = 0;
  always @($global_clock) tick <= !tick;
  always @(*) begin
    assume (aclk == tick && far_clk == !tick && aresetn == started && push);
    cover (started && held == 6 && !room);
    cover (started && received == 7 && valid && write_gray == 3'b001);
  end
`endif
endmodule

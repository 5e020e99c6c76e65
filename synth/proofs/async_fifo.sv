// Whatever the two clocks, the stalls and the resets do, the words that leave a queue of four are
// those that entered it, in order, and soon. A word's value is its number.
module proof (input aclk, far_clk, aresetn, push, ready);
  reg started = 0, resetting = 0;
  reg [2:0] sent = 0, received = 0, waited = 0;
  wire [2:0] data;
  wire [2:0] held = sent - received;
  wire room, valid;

  dut dut (.aclk, .far_clk, .aresetn, .push, .push_data(sent), .room, .valid, .data, .ready);

  // Yosys joins each of these to the signal of that name inside the queue.
  (* hierconn *) wire [2:0] \dut.write_gray , \dut.read_gray ;
  wire [2:0] write_gray = \dut.write_gray , read_gray = \dut.read_gray ;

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
  // One reset, through which the far clock sleeps, and then no pause: so the search is short.
  reg [5:0] step = 0;
  always @($global_clock) step <= step + 1;
  always @(*) begin
    assume (aclk == step[0] && far_clk == (step > 10 && !step[0]) && aresetn == started && push);
    cover (started && held == 6 && !room);
    cover (started && received == 7 && valid && write_gray == 3'b001);
  end
`else
  // What the induction needs to know of the inside. The mutants must fail without this.
  (* hierconn *) wire \dut.resetting , \dut.fetched ;
  (* hierconn *) wire [1:0] \dut.far_clk_resetting ;
  (* hierconn *) wire [2:0] \dut.write_count , \dut.read_count , \dut.u_data_store.read_data ,
      \dut.u_writes_seen.metastable , \dut.u_writes_seen.settled ,
      \dut.u_reads_seen.metastable , \dut.u_reads_seen.settled ,
      \dut.u_data_store.words[0] , \dut.u_data_store.words[1] ,
      \dut.u_data_store.words[2] , \dut.u_data_store.words[3] ;
  wire [11:0] words = {\dut.u_data_store.words[3] , \dut.u_data_store.words[2] ,
                       \dut.u_data_store.words[1] , \dut.u_data_store.words[0] };
  wire [2:0] reads = \dut.read_count ;
  wire fetched = \dut.fetched ;

  function [2:0] binary(input [2:0] gray);
    binary = gray ^ (gray >> 1) ^ (gray >> 2);
  endfunction

  // Each count, from the oldest view of the reads to the writes themselves, less the first.
  wire [2:0] base = binary(\dut.u_reads_seen.settled );
  wire [2:0] reads_arriving = binary(\dut.u_reads_seen.metastable ) - base;
  wire [2:0] reads_done = reads - base;
  wire [2:0] writes_seen = binary(\dut.u_writes_seen.settled ) - base;
  wire [2:0] writes_arriving = binary(\dut.u_writes_seen.metastable ) - base;
  wire [2:0] writes_done = sent - base;

  reg [2:0] number;
  integer ahead;
  always @(*) begin
    assert (resetting == \dut.resetting || !started);
    assert (started || !(was_started || resetting));
    if (started) begin
      assert (\dut.far_clk_resetting != 2'b01);
      assert (\dut.write_count == sent && binary(write_gray) == sent && binary(read_gray) == reads);
      assert (reads == 3'(received + valid + fetched));
      assert (reads_arriving <= reads_done && reads_done <= writes_seen);
      assert (writes_seen <= writes_arriving && writes_arriving <= writes_done);
      assert (writes_done <= (room ? 3 : 4));
      if (fetched) assert (\dut.u_data_store.read_data == 3'(reads - 1));
      if (!valid && !fetched) begin
        assert (waited < 1 || writes_arriving != reads_done);
        assert (waited < 2 || writes_seen != reads_done);
        assert (waited < 3);
      end
      if (!valid) assert (waited < 4);
    end
    for (ahead = 0; ahead < 4; ahead = ahead + 1) begin
      number = reads + ahead;
      if (started && ahead < writes_done - reads_done) assert (words[3*number[1:0]+:3] == number);
    end
  end
`endif
endmodule

// Stands in for the processor and the frame buffer of the SoC that litex_soc.py writes. It reads
// the panel's size, sends white frames, and turns the correction off through a register.
module litex_soc_tb;
  reg clock = 0, reset = 1, cyc = 0, we = 0;
  reg [31:0] address, written, answer;
  reg [7:0] first_red, corrected;
  integer beat = 0;
  wire [31:0] read;
  wire [7:0] red;
  wire ack, ready, valid, first;

  soc soc (
      .sys_clk(clock), .sys_rst(reset),
      .host_cyc_pin(cyc), .host_stb_pin(cyc), .host_we_pin(we), .host_adr_pin(address[31:2]),
      .host_dat_w_pin(written), .host_sel_pin(4'hf), .host_dat_r_pin(read), .host_ack_pin(ack),
      .sink_valid_pin(!reset), .sink_ready_pin(ready), .sink_first_pin(beat % 32 == 0),
      .sink_line_end_pin(beat % 8 == 7), .sink_r_pin(8'hff), .sink_g_pin(8'hff), .sink_b_pin(8'hff),
      .source_valid_pin(valid), .source_ready_pin(1'b1), .source_first_pin(first), .source_r_pin(red)
  );

  always #5 clock = !clock;
  always @(posedge clock) begin
    if (ready && !reset) beat <= beat + 1;
    if (valid && first) first_red <= red;
  end

  task access(input writes, input [31:0] at, input [31:0] word);
    begin
      @(negedge clock) {cyc, we, address, written} = {1'b1, writes, at, word};
      while (ack !== 1'b1) @(negedge clock);
      answer = read;
      @(negedge clock) cyc = 0;
    end
  endtask

  initial begin
    #40 reset = 0;
    access(0, 32'h8000_0020, 0);
    if (answer !== {16'd4, 16'd8}) $fatal(1, "FAIL: the size reads %h", answer);
    #3000 corrected = first_red;
    access(1, 32'h8000_0000, 32'h11);
    #3000 $display("White is driven with %0d, and in bypass with %0d", corrected, first_red);
    if (first_red !== 186 || !(corrected > first_red)) $fatal(1, "FAIL");
    $display("PASS");
    $finish;
  end

  initial #100000 $fatal(1, "FAIL: the bus did not answer");
endmodule

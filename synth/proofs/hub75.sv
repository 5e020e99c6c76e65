// A HUB75 controller of two rows and two planes, whatever video comes, and if none does: the panel
// is dark in reset, the address and the latch rest while a row is lit, and no row stays lit for
// longer than its longest plane.
module proof (
    input aclk, aresetn, in_valid, in_first, in_last,
    input [7:0] in_data
);
  localparam LONGEST_PLANE = 2, BOTH_PLANES = 3;
  wire [4:0] address;
  wire latch, dark, ready;
  reg started = 0;
  // Clocks of light without a break, and since the address changed.
  reg [2:0] pulse = 0, shone = 0;

`ifdef WITNESS
  // One frame and then no more. The scan must go on to the second row all the same.
  reg [2:0] beat = 0;
  always @(posedge aclk) if (started && ready && beat < 4) beat <= beat + 1;
  always @(*) assume (aresetn == started && in_valid == (beat < 4) && in_first == (beat == 0) && in_last);
  always @(*) assert (shone <= BOTH_PLANES);
`endif

  dut dut (
      .aclk, .aresetn, .s_axis_video_tready(ready),
      .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
      .hub75_addr(address), .hub75_lat(latch), .hub75_oe_n(dark)
  );

  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    pulse <= started && !dark ? pulse + 1 : 0;
    shone <= started && $stable(address) ? shone + !dark : 0;
    if (started) begin
      if (!$past(aresetn)) assert (dark && !latch);
      if ($past(started && aresetn) && !(dark && $past(dark))) assert ($stable(address) && !latch && !$past(latch));
      assert (pulse <= LONGEST_PLANE);
      cover (shone == BOTH_PLANES && address == 1);
    end
  end
endmodule

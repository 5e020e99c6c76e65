// AXI4-Stream out: an offered beat holds until it is taken, and none is offered after a reset.
module proof (
    input aclk, aresetn, in_valid, in_first, in_last, ready,
    input [7:0] in_data
);
  wire valid, first, last;
  wire [7:0] data;

  dut dut (
      .aclk, .aresetn,
      .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
      .m_axis_video_tdata(data), .m_axis_video_tvalid(valid), .m_axis_video_tuser(first),
      .m_axis_video_tlast(last), .m_axis_video_tready(ready)
  );

  reg started = 0;
`ifdef WITNESS
  // Frames without a pause, so that the search for a trace is short.
  always @(*) assume (aresetn == started && in_valid && in_first && in_last);
`endif
  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    if (started && !$past(aresetn)) assert (!valid);
    if (started && $past(aresetn && valid && !ready)) begin
      assert (valid && $stable({data, first, last}));
      cover (ready && data != 0);
    end
  end
endmodule

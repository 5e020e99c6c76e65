// The source driver, whatever video comes: no supply switch is closed during the precharge, and at
// most one gate is on.
module proof (
    input aclk, aresetn, in_valid, in_first, in_last,
    input [7:0] in_data
);
  wire [1:0] rows, on;
  wire precharge, ready;
  reg started = 0;

`ifdef WITNESS
  // Grey frames without a pause, so that the search for a trace is short.
  reg [1:0] beat = 0;
  always @(posedge aclk) if (started && ready) beat <= beat + 1;
  always @(*) assume (aresetn == started && in_valid && in_data == 32 && in_first == (beat == 0) && in_last == beat[0]);
`endif

  dut dut (
      .aclk, .aresetn, .s_axis_video_tready(ready),
      .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
      .row_select(rows), .column_on(on), .precharge
  );

  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    if (started) begin
      assert (!(precharge && on != 0));
      assert (rows != 3);
      cover (precharge);
      cover (on == 3 && rows == 1);
    end
  end
endmodule

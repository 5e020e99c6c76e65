// A passive matrix in line scan, whatever video comes: no column is driven and grounded at once,
// at most one row is selected, and no column is driven on either side of a change of row.
module proof (
    input aclk, aresetn, in_valid, in_first, in_last,
    input [7:0] in_data
);
  wire [2:0] rows;
  wire [1:0] on, discharge;
  wire ready;
  reg started = 0;

`ifdef WITNESS
  // White frames without a pause, so that the search for a trace is short.
  reg [2:0] beat = 0;
  always @(posedge aclk) if (started && ready) beat <= beat == 5 ? 0 : beat + 1;
  always @(*) assume (aresetn == started && in_valid && in_data == 3 && in_first == (beat == 0) && in_last == beat[0]);
`endif

  dut dut (
      .aclk, .aresetn, .s_axis_video_tready(ready),
      .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
      .row_select(rows), .column_on(on), .column_discharge(discharge)
  );

  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    if (started) begin
      assert ((on & discharge) == 0);
      assert ((rows & (rows - 3'd1)) == 0);
      if ($past(started && aresetn) && !$stable(rows)) assert (on == 0 && $past(on) == 0);
      cover (on == 3 && rows == 2);
    end
  end
endmodule

// A passive matrix with exact multi-line addressing, whatever video comes: no column is driven and
// grounded at once, and none is driven on either side of a change of rows, levels or reference.
module proof (
    input aclk, aresetn, in_valid, in_first, in_last,
    input [7:0] in_data
);
  wire [3:0] rows, levels;
  wire [11:0] reference;
  wire on, discharge;
  reg [1:0] age = 0;
  reg was_running = 0, was_on = 0;
  reg [19:0] rows_before = 0;

  dut dut (
      .aclk, .aresetn,
      .s_axis_video_tdata(in_data), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tuser(in_first), .s_axis_video_tlast(in_last),
      .row_select(rows), .row_level(levels), .reference(reference),
      .column_on(on), .column_discharge(discharge)
  );

  wire changed = was_running && {rows, levels, reference} != rows_before;
  wire safe = !(on && discharge) && !(changed && (on || was_on));

  always @(posedge aclk) begin
    if (age != 3) age <= age + 1;
    was_running <= age != 0 && aresetn;
    was_on <= on;
    rows_before <= {rows, levels, reference};
`ifdef WITNESS
    // The first pulse comes over a thousand clocks after a reset, which is too deep to search. So
    // a trace starts from any state at all, from which the pins are safe after two clocks.
    assume (aresetn);
    if (age >= 2) assert (safe);
    cover (age == 2 && on && rows == 4'b1111);
`else
    if (age == 0) assume (!aresetn);
    else assert (safe);
`endif
  end
endmodule

// A user's bench: it knows the ports and nothing else. It sends one picture, then prints each
// subpixel's column_on x reference summed over a refresh.
`timescale 1ns / 1ps
module light_tb;
  parameter COLUMNS = 1, ROWS = 1, CHANNELS = 1, REFERENCE_BITS = 10;
  localparam ELECTRODES = COLUMNS * CHANNELS;

  reg aclk = 0, aresetn = 0;
  always #5 aclk = !aclk;
  initial #40 aresetn = 1;
  initial #2000000 $finish;

  function [7:0] code(input integer subpixel);
    code = 255 - subpixel * 37;
  endfunction

  integer pixel = 0;
  wire tvalid = aresetn && pixel < COLUMNS * ROWS;
  wire tready, frame_start;
  wire [23:0] colour = {code(3 * pixel), code(3 * pixel + 2), code(3 * pixel + 1)};
  wire [8*CHANNELS-1:0] tdata = CHANNELS == 3 ? colour : code(pixel);
  wire [ROWS-1:0] row_select;
  wire [ELECTRODES-1:0] column_on;
  wire [CHANNELS*REFERENCE_BITS-1:0] currents;

  paneldrive core (
      .aclk(aclk), .aresetn(aresetn),
      .s_axis_video_tdata(tdata), .s_axis_video_tvalid(tvalid), .s_axis_video_tready(tready),
      .s_axis_video_tuser(pixel == 0), .s_axis_video_tlast(pixel % COLUMNS == COLUMNS - 1),
      .frame_start(frame_start), .row_select(row_select), .column_on(column_on),
      .reference(currents)
  );

  integer light[0:ROWS*ELECTRODES-1];
  integer i, refreshes = 0;
  initial for (i = 0; i < ROWS * ELECTRODES; i = i + 1) light[i] = 0;

  always @(posedge aclk) if (aresetn) begin
    if (tvalid && tready) pixel <= pixel + 1;
    refreshes = refreshes + frame_start;
    for (i = 0; i < ROWS * ELECTRODES; i = i + 1) begin
      if (refreshes == 2) $display("%0d %0d", code(i), light[i]);
      else if (row_select[i/ELECTRODES] && column_on[i%ELECTRODES])
        light[i] = light[i] + currents[i%CHANNELS*REFERENCE_BITS+:REFERENCE_BITS];
    end
    if (refreshes == 2) $finish;
  end
endmodule

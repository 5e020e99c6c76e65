// Under any stalls, the beats that come out are those that went in, in order. The panel has one
// pixel, so every beat is a frame, and no correction, so a beat's code is its number.
module proof (input aclk, offer, ready);
  reg aresetn = 0;
  reg offered = 0;
  reg [4:0] sent = 0, received = 0;
  wire in_valid = aresetn && (offer || offered);
  wire in_ready, valid;
  wire [7:0] data;

  dut dut (
      .aclk, .aresetn,
      .s_axis_video_tdata({6'd0, sent[1:0]}), .s_axis_video_tvalid(in_valid),
      .s_axis_video_tready(in_ready), .s_axis_video_tuser(1'b1), .s_axis_video_tlast(1'b1),
      .m_axis_video_tdata(data), .m_axis_video_tvalid(valid), .m_axis_video_tready(ready)
  );

  always @(posedge aclk) begin
    aresetn <= 1;
    offered <= in_valid && !in_ready;
    if (aresetn) begin
      sent <= sent + (in_valid && in_ready);
      received <= received + (valid && ready);
      if (valid) assert (received < sent && data == received[1:0]);
      cover (received == 3);
    end
  end
endmodule

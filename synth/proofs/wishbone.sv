// Wishbone: a cycle that the master holds ends within a bound, once, with either ack or err, and
// neither is ever raised outside a cycle.
module proof (
    input aclk, aresetn, cyc, stb, we,
    input [19:0] adr,
    input [31:0] dat,
    input [3:0] sel
);
  wire ack, err;

  dut dut (
      .aclk, .aresetn,
      .s_axis_video_tdata(8'd0), .s_axis_video_tvalid(1'b0), .s_axis_video_tuser(1'b0),
      .s_axis_video_tlast(1'b0), .m_axis_video_tready(1'b1),
      .wb_cyc_i(cyc), .wb_stb_i(stb), .wb_we_i(we), .wb_adr_i(adr), .wb_dat_i(dat), .wb_sel_i(sel),
      .wb_ack_o(ack), .wb_err_o(err)
  );

  (* hierconn *) wire \dut.u_control.u_wishbone_0.busy ;
  (* hierconn *) wire \dut.u_control.u_wishbone_0.wanted ;
  (* hierconn *) wire \dut.u_control.u_access_0.request_start ;
  (* hierconn *) wire [2:0] \dut.u_control.u_access_0.step ;
  (* hierconn *) wire \dut.u_control.u_access_0.request_done ;

  reg started = 0;
  reg [3:0] waited;
  wire waiting = cyc && stb && !ack && !err;
  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    waited <= aresetn && waiting ? waited + 1 : 0;
    if (started && $past(aresetn && waiting)) assume (cyc && stb);
    if (started) begin
      assert (!(ack && err));
      if (ack || err) assert (cyc && stb && $past(waiting));
      assert (waited < 11);
      // For the induction: the one access under way is in exactly one place.
      assert (2'd0 + \dut.u_control.u_access_0.request_start + (\dut.u_control.u_access_0.step != 0) == \dut.u_control.u_wishbone_0.busy );
      if (\dut.u_control.u_wishbone_0.busy ) assert (\dut.u_control.u_wishbone_0.wanted && $past(waiting));
      assert (\dut.u_control.u_access_0.request_done == (\dut.u_control.u_access_0.step == 5));
      cover (ack);
      cover (err);
    end
  end
endmodule

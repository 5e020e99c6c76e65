// AXI4-Lite: each request that is taken gets one response, within a bound, and a response holds
// until it is taken. Nothing is assumed of the master but that it holds what it offers.
module proof (
    input aclk, aresetn, awvalid, wvalid, bready, arvalid, rready,
    input [19:0] awaddr, araddr,
    input [31:0] wdata,
    input [3:0] wstrb
);
  wire awready, wready, bvalid, arready, rvalid;
  wire [1:0] bresp, rresp;
  wire [31:0] rdata;

  dut dut (
      .aclk, .aresetn,
      .s_axis_video_tdata(8'd0), .s_axis_video_tvalid(1'b0), .s_axis_video_tuser(1'b0),
      .s_axis_video_tlast(1'b0), .m_axis_video_tready(1'b1),
      .s_axi_awaddr(awaddr), .s_axi_awvalid(awvalid), .s_axi_awready(awready),
      .s_axi_wdata(wdata), .s_axi_wstrb(wstrb), .s_axi_wvalid(wvalid), .s_axi_wready(wready),
      .s_axi_bresp(bresp), .s_axi_bvalid(bvalid), .s_axi_bready(bready),
      .s_axi_araddr(araddr), .s_axi_arvalid(arvalid), .s_axi_arready(arready),
      .s_axi_rdata(rdata), .s_axi_rresp(rresp), .s_axi_rvalid(rvalid), .s_axi_rready(rready)
  );

  (* hierconn *) wire \dut.u_control.u_axi4lite_0.busy ;
  (* hierconn *) wire \dut.u_control.u_access_0.request_start ;
  (* hierconn *) wire \dut.u_control.u_access_0.request_write ;
  (* hierconn *) wire [2:0] \dut.u_control.u_access_0.step ;
  (* hierconn *) wire \dut.u_control.u_access_0.request_done ;
  wire starting = \dut.u_control.u_access_0.request_start ;
  wire serving = \dut.u_control.u_access_0.step != 0;

  reg started = 0, writing, reading;
  reg [3:0] waited;
  always @(posedge aclk) begin
    started <= 1;
    if (!started) assume (!aresetn);
    writing <= aresetn && (awready || (writing && !(bvalid && bready)));
    reading <= aresetn && (arready || (reading && !(rvalid && rready)));
    waited <= aresetn && (writing || reading) && !bvalid && !rvalid ? waited + 1 : 0;

    if (started && $past(aresetn)) begin
      if ($past(awvalid && !awready)) assume (awvalid);
      if ($past(wvalid && !wready)) assume (wvalid);
      if ($past(arvalid && !arready)) assume (arvalid);
      if ($past(bvalid && !bready)) assert (bvalid && $stable(bresp));
      if ($past(rvalid && !rready)) assert (rvalid && $stable({rdata, rresp}));
      if (awready) assert (awvalid && wvalid);
      if (arready) assert (arvalid);
    end
    if (started) begin
      assert (awready == wready);
      assert ((writing || !bvalid) && (reading || !rvalid) && !(writing && reading));
      assert (waited < 10);
      // For the induction: the one access under way is in exactly one place.
      assert (3'd0 + awready + arready + starting + serving + bvalid + rvalid == \dut.u_control.u_axi4lite_0.busy );
      assert (writing == (bvalid || ((starting || serving) && \dut.u_control.u_access_0.request_write )));
      assert (reading == (rvalid || ((starting || serving) && !\dut.u_control.u_access_0.request_write )));
      assert (\dut.u_control.u_access_0.request_done == (\dut.u_control.u_access_0.step == 5));
      cover (bvalid && bresp == 0);
      cover (rvalid && rresp == 2);
    end
  end
endmodule

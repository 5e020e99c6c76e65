// Powers a board's top up, and prints its four DVI pins on each edge of the serial clock.
module tmds_tb;
  reg clock = 0;
  wire [3:0] tmds;

  dut_board dut (.oscillator(clock), .button(1'b0), .serial_rx(1'b1), .tmds(tmds));

  initial begin
    repeat (7000) begin
      #4 $display("%b", tmds);
      #1 clock = !clock;
    end
    $finish;
  end
endmodule

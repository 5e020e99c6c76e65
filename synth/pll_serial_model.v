  reg [2:0] phase = 3'd0;
  always @(posedge oscillator) phase <= phase == 3'd4 ? 3'd0 : phase + 3'd1;
  assign serial_clock = oscillator;
  assign clock = phase[1];

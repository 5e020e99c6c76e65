//! One set of ports for every kind of controller.

use crate::board::wiring::{PANEL_PORTS, PanelPorts};
use crate::config::{Config, Setup};
use crate::cores::control::{AxiLitePort, WishbonePort};
use crate::cores::video::StreamPort;
use crate::hdl::prelude::*;
use crate::pipeline::amlcd::Amlcd;
use crate::pipeline::amoled::Amoled;
use crate::pipeline::pmoled::Pmoled;
use crate::verilog::{Direction, Port};

/// Holds a controller of any kind, and lays its panel's ports out as two rows of bits.
#[derive(LogicBlock)]
pub(super) struct Socket {
    pub(super) video: StreamPort<In, Out>,
    /// Absent unless the controller gives out video.
    pub(super) drive: StreamPort<Out, In>,
    pub(super) s_axi: AxiLitePort<In, Out>,
    pub(super) wb: WishbonePort<In, Out>,
    /// In the order of [`PanelPorts`].
    pub(super) to_panel: Lanes<Output<bool>>,
    pub(super) from_panel: Lanes<Input<bool>>,
    amoled: Vec<Amoled>,
    pmoled: Vec<Pmoled>,
    amlcd: Vec<Amlcd>,
    /// For each port, the place of its first bit, its lanes and their width: 0 if it is absent.
    at: Named<Const>,
    lanes: Named<Const>,
    width: Named<Const>,
}

/// The stream that the controller gives out, or an absent one.
pub(super) fn drive_port<F: Kind, B: Kind>(panel: &PanelPorts) -> StreamPort<F, B> {
    panel.video().map_or(StreamPort::new(0, 0), |port| StreamPort::new(port.lanes, port.lane_width))
}

impl Socket {
    pub(super) fn new(config: &Config, panel: &PanelPorts) -> Self {
        let (common, map) = (config.controller().common(), config.controller().registers());
        let each = |value: &dyn Fn(&Port, usize) -> usize| {
            let of = |name| panel.find(name).map_or(0, |(port, at)| value(port, at));
            PANEL_PORTS.into_iter().map(|name| (name.into(), Const::new(of(name)))).collect()
        };
        let mut socket = Self {
            video: StreamPort::new(common.format.lanes(), common.input_bits),
            drive: drive_port(panel),
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            to_panel: Lanes::new(panel.bits(Direction::Output), Output::default()),
            from_panel: Lanes::new(panel.bits(Direction::Input), Input::default()),
            amoled: Vec::new(),
            pmoled: Vec::new(),
            amlcd: Vec::new(),
            at: each(&|_, at| at),
            lanes: each(&|port, _| port.lanes),
            width: each(&|port, _| port.lane_width as usize),
        };
        match &config.setup {
            Setup::Amoled(setup) => socket.amoled.push(Amoled::new(&setup.plan)),
            Setup::Amlcd(setup) => socket.amlcd.push(Amlcd::new(&setup.plan)),
            Setup::Pmoled(setup) => socket.pmoled.push(Pmoled::new(&setup.plan)),
        }
        socket
    }
}

impl Logic for Socket {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("The controller, with its panel's ports as rows of bits.");
        for k in 0..self.amoled.len() {
            Wires::join(&mut self.video, &mut self.amoled[k].s_axis_video);
            Wires::join(&mut self.amoled[k].m_axis_video, &mut self.drive);
            Wires::join(&mut self.s_axi, &mut self.amoled[k].s_axi);
            Wires::join(&mut self.wb, &mut self.amoled[k].wb);
            for i in 0..self.drive.tdata.len() {
                for b in 0..self.width["m_axis_video_tdata"].index() {
                    self.to_panel[i * self.width["m_axis_video_tdata"].index() + b].next =
                        self.drive.tdata[i].val().get_bit(b.to_bits());
                }
            }
            self.to_panel[self.at["m_axis_video_tvalid"].index()].next = self.drive.tvalid.val();
            self.to_panel[self.at["m_axis_video_tuser"].index()].next = self.drive.tuser.val();
            self.to_panel[self.at["m_axis_video_tlast"].index()].next = self.drive.tlast.val();
        }

        for k in 0..self.pmoled.len() {
            Wires::join(&mut self.video, &mut self.pmoled[k].s_axis_video);
            Wires::join(&mut self.s_axi, &mut self.pmoled[k].s_axi);
            Wires::join(&mut self.wb, &mut self.pmoled[k].wb);
            self.to_panel[self.at["frame_start"].index()].next = self.pmoled[k].frame_start.val();
            for i in 0..self.lanes["row_select"].index() {
                self.to_panel[self.at["row_select"].index() + i].next =
                    self.pmoled[k].row_select[i].val();
            }
            for i in 0..self.lanes["column_on"].index() {
                self.to_panel[self.at["column_on"].index() + i].next =
                    self.pmoled[k].column_on[i].val();
            }
            for i in 0..self.lanes["column_discharge"].index() {
                self.to_panel[self.at["column_discharge"].index() + i].next =
                    self.pmoled[k].column_discharge[i].val();
            }
            for i in 0..self.lanes["column_precharge"].index() {
                self.to_panel[self.at["column_precharge"].index() + i].next =
                    self.pmoled[k].column_precharge[i].val();
            }
            for i in 0..self.lanes["row_level"].index() {
                for b in 0..self.width["row_level"].index() {
                    self.to_panel
                        [self.at["row_level"].index() + i * self.width["row_level"].index() + b]
                        .next = self.pmoled[k].row_level[i].val().get_bit(b.to_bits());
                }
            }
            for i in 0..self.lanes["reference"].index() {
                for b in 0..self.width["reference"].index() {
                    self.to_panel
                        [self.at["reference"].index() + i * self.width["reference"].index() + b]
                        .next = self.pmoled[k].reference[i].val().get_bit(b.to_bits());
                }
            }
        }

        for k in 0..self.amlcd.len() {
            Wires::join(&mut self.video, &mut self.amlcd[k].s_axis_video);
            Wires::join(&mut self.s_axi, &mut self.amlcd[k].s_axi);
            Wires::join(&mut self.wb, &mut self.amlcd[k].wb);
            self.to_panel[self.at["frame_start"].index()].next = self.amlcd[k].frame_start.val();
            for i in 0..self.lanes["row_select"].index() {
                self.to_panel[self.at["row_select"].index() + i].next =
                    self.amlcd[k].row_select[i].val();
            }
            self.to_panel[self.at["precharge"].index()].next = self.amlcd[k].precharge.val();
            for i in 0..self.lanes["column_sink"].index() {
                self.to_panel[self.at["column_sink"].index() + i].next =
                    self.amlcd[k].column_sink[i].val();
            }
            for i in 0..self.lanes["sample"].index() {
                self.to_panel[self.at["sample"].index() + i].next = self.amlcd[k].sample[i].val();
            }
            for i in 0..self.lanes["column_on"].index() {
                for b in 0..self.width["column_on"].index() {
                    self.to_panel
                        [self.at["column_on"].index() + i * self.width["column_on"].index() + b]
                        .next = self.amlcd[k].column_on[i].val().get_bit(b.to_bits());
                }
            }
            for i in 0..self.lanes["column_step"].index() {
                for b in 0..self.width["column_step"].index() {
                    self.to_panel[self.at["column_step"].index()
                        + i * self.width["column_step"].index()
                        + b]
                        .next = self.amlcd[k].column_step[i].val().get_bit(b.to_bits());
                }
            }
            for i in 0..self.lanes["trim_source"].index() {
                for b in 0..self.width["trim_source"].index() {
                    self.to_panel[self.at["trim_source"].index()
                        + i * self.width["trim_source"].index()
                        + b]
                        .next = self.amlcd[k].trim_source[i].val().get_bit(b.to_bits());
                }
            }
            for i in 0..self.lanes["trim_sink"].index() {
                for b in 0..self.width["trim_sink"].index() {
                    self.to_panel
                        [self.at["trim_sink"].index() + i * self.width["trim_sink"].index() + b]
                        .next = self.amlcd[k].trim_sink[i].val().get_bit(b.to_bits());
                }
            }
            for b in 0..self.width["sample_level"].index() {
                self.to_panel[self.at["sample_level"].index() + b].next =
                    self.amlcd[k].sample_level.val().get_bit(b.to_bits());
            }
            if self.width["calibration_locked"].val() > 0 {
                self.to_panel[self.at["calibration_locked"].index()].next =
                    self.amlcd[k].calibration_locked.val();
                self.to_panel[self.at["calibration_saturated"].index()].next =
                    self.amlcd[k].calibration_saturated.val();
                self.to_panel[self.at["calibration_fault"].index()].next =
                    self.amlcd[k].calibration_fault.val();
            }
            for i in 0..self.lanes["too_high"].index() {
                self.amlcd[k].too_high[i].next =
                    self.from_panel[self.at["too_high"].index() + i].val();
            }
            for i in 0..self.lanes["too_low"].index() {
                self.amlcd[k].too_low[i].next =
                    self.from_panel[self.at["too_low"].index() + i].val();
            }
        }
    }
}

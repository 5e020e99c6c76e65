//! One set of ports for every kind of controller.

use crate::board::wiring::{PANEL_PORTS, PanelPorts};
use crate::controller::amoled::Amoled;
use crate::cores::control::{AxiLitePort, WishbonePort};
use crate::cores::video::StreamPort;
use crate::files::config::{Config, Setup};
use crate::hdl::prelude::*;
use crate::verilog::Direction;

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
    /// For each port, the place of its first bit and the width of a lane: 0 if it is absent.
    at: Named<Const>,
    width: Named<Const>,
}

/// The stream that the controller gives out, or an absent one.
pub(super) fn drive_port<F: Kind, B: Kind>(panel: &PanelPorts) -> StreamPort<F, B> {
    let data = panel.find("m_axis_video_tdata");
    data.map_or(StreamPort::new(0, 0), |(port, _)| StreamPort::new(port.lanes, port.lane_width))
}

impl Socket {
    pub(super) fn new(config: &Config, panel: &PanelPorts) -> Self {
        let (common, map) = (config.controller().common(), config.controller().registers());
        let each = |value: &dyn Fn(u32, usize) -> usize| {
            let of = |name| panel.find(name).map_or(0, |(port, at)| value(port.lane_width, at));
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
            at: each(&|_, at| at),
            width: each(&|width, _| width as usize),
        };
        match &config.setup {
            Setup::Amoled(setup) => socket.amoled.push(Amoled::new(&setup.plan)),
            Setup::Amlcd(_) => {}
            Setup::Pmoled(_) => {}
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
    }
}

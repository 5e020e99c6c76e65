//! The whole stage as one block.

use super::arithmetic::Interpolator;
use super::layout::{Layout, MapKind};
use super::locator::Locator;
use super::map_memory::MapMemory;
use super::map_stream::MapStream;
use super::model::UniformityPlan;
use super::registers::REGISTERS;
use super::subpixel::{ENTRIES_AT, PICKED_AT, Subpixel};
use crate::cores::control::{Access, Field, RegisterMap, TableLoad};
use crate::cores::inputs::stream::VideoInput;
use crate::cores::stages::gamma::Gamma;
use crate::cores::video::{Pixels, StreamPort};
use crate::hdl::prelude::*;
use std::ops::Range;

const _: () = assert!(Locator::LATENCY + MapMemory::LATENCY == ENTRIES_AT);

impl UniformityPlan {
    /// Clocks from the stage's `drive` to its `corrected`.
    pub fn latency(&self) -> usize {
        Subpixel::latency(&self.layout)
    }
}

/// The settings at these addresses.
fn settings(map: &RegisterMap, addresses: Range<u32>) -> impl Iterator<Item = &Field> {
    let own = map.registers.iter().filter(move |register| addresses.contains(&register.address));
    let fields = own.flat_map(|register| &register.fields);
    fields.filter(|field| matches!(field.access, Access::Setting(_)))
}

/// The ports that the stage adds to its controller. Each is absent where it is not needed.
pub(crate) struct UniformityPorts {
    pub(crate) s_axis_map: StreamPort<In, Out>,
    pub(crate) map_error: Output<bool>,
    pub(crate) global_factor: Lanes<Output>,
    /// For the loops that wire them: where the stage's settings begin among the control plane's,
    /// and the lengths of its `setting` and `event`.
    pub(crate) first_setting: Const,
    pub(crate) settings: Const,
    pub(crate) events: Const,
}

impl UniformityPorts {
    /// For a controller with this plan, or without the stage.
    pub(crate) fn new(plan: Option<&UniformityPlan>, map: &RegisterMap) -> Self {
        let of = |count: fn(&Layout) -> usize| plan.map_or(0, |plan| count(&plan.layout));
        let (lanes, bits) =
            (of(Layout::stream_lanes), of(|layout| layout.gain_bits as usize) as u32);
        Self {
            s_axis_map: StreamPort::new(lanes, bits),
            map_error: Output::default().only_if(lanes > 0 && !map.has_bus()),
            global_factor: Lanes::new(of(Layout::analogue_words), Output::new(bits)),
            first_setting: Const::new(settings(map, 0..REGISTERS.start).count()),
            settings: Const::new(settings(map, REGISTERS).count()),
            events: Const::new(lanes.min(1)),
        }
    }
}

/// Multiplies every subpixel's drive by the gain that evens out the panel.
///
/// ```text
///            ┌──► Locator ──► MapMemory ──┐ or  MapStream ◄── s_axis_map
///            │                            ▼
/// drive ─────┴──────────────────► Subpixel for each lane ──► corrected
/// ```
///
/// It follows a [`VideoInput`] and a [`Gamma`] directly. A controller joins `tables`, `drive` and
/// the [`UniformityPorts`], adds `allow` to the input's, and wires the rest like this:
///
/// ```text
/// stage.admit.next = input.admit.val();
/// stage.framing.next = input.control.errors.val();
/// stage.bypass.next = control.setting["bypass"].val().any();
/// for s in 0..(settings.index()) {
///     stage.setting[s].next = control.setting[first_setting.index() + s].val();
/// }
/// for e in 0..(events.index()) {
///     control.event["map_error"].next = stage.event[e].val();
/// }
/// ```
#[derive(LogicBlock)]
pub(crate) struct Uniformity {
    pub(crate) tables: TableLoad<In>,
    /// The stage's settings in the order of their registers, and `bypass`. They change only while
    /// the stage is empty.
    pub(crate) setting: Named<Input>,
    pub(crate) bypass: Input<bool>,
    pub(crate) drive: Pixels<In>,
    /// [`UniformityPlan::latency`] clocks later, straight from registers.
    pub(crate) corrected: Pixels<Out>,
    /// The word for each analogue reference, or for the supply; 1.0 in bypass. Registered.
    pub(crate) global_factor: Lanes<Output>,
    /// A streamed map. `tready` is registered.
    pub(crate) s_axis_map: StreamPort<In, Out>,
    /// The video input's `admit` and framing errors. Absent unless the map is streamed.
    pub(crate) admit: Input<bool>,
    pub(crate) framing: Input,
    /// The video input may admit a beat: its gains are here. Always high for a map on the chip.
    pub(crate) allow: Output<bool>,
    /// High for a clock when a streamed map breaks a framing rule.
    pub(crate) event: Lanes<Output<bool>>,
    /// Without a bus: high from such an event until the reset.
    pub(crate) map_error: Output<bool>,
    locator: EdgeOnly<Locator>,
    memory: Vec<MapMemory>,
    stream: Vec<MapStream>,
    lane: EdgeOnly<Vec<Subpixel>>,
    flags: EdgeOnly<Delay>,
    passing: EdgeOnly<Delay>,
    down: Vec<Delay>,
    across: Vec<Delay>,
    channels: Const,
    entries: Const,
    has_ceilings: Const<bool>,
    unity: Const,
}

impl Uniformity {
    /// The stage, for a `map` in which `plan` has been declared.
    pub(crate) fn new(plan: &UniformityPlan, map: &RegisterMap) -> Self {
        let layout = &plan.layout;
        let (format, pixels) = (layout.format, layout.format.pixels_per_clock);
        let ports = UniformityPorts::new(Some(plan), map);
        let is_streamed = layout.map == MapKind::Streamed;
        let admit_to_entries = VideoInput::LATENCY + Gamma::LATENCY + ENTRIES_AT;
        let distances = |at: usize, lanes| {
            let delay = |shift| Delay::new(at - Locator::LATENCY, lanes, shift + 1);
            Vec::from_iter(Some(layout.block_shift()).filter(|&shift| shift > 0).map(delay))
        };
        let subpixel = |lane| Subpixel::new(layout, map, lane % format.channels);
        let to_limit = plan.latency() - Subpixel::LIMITING - Locator::LATENCY;
        let factor = Output::new(layout.gain_bits).registered().resets_to(layout.unity());
        Self {
            tables: TableLoad::new(map),
            setting: settings(map, REGISTERS)
                .map(|field| (field.name.clone(), Input::new(field.width)))
                .collect(),
            bypass: Input::default(),
            drive: Pixels::new(format, layout.drive_bits),
            corrected: Pixels::new(format, layout.bits),
            global_factor: Lanes::new(layout.analogue_words(), factor),
            s_axis_map: ports.s_axis_map,
            admit: Input::default().only_if(is_streamed),
            framing: Input::new(4).only_if(is_streamed),
            allow: Output::default(),
            event: Lanes::new(is_streamed.into(), Output::default()),
            map_error: ports.map_error.registered(),
            locator: EdgeOnly::new(Locator::new(layout)),
            memory: Vec::from_iter((!is_streamed).then(|| MapMemory::new(layout, map))),
            stream: Vec::from_iter(is_streamed.then(|| MapStream::new(layout, admit_to_entries))),
            lane: EdgeOnly::new((0..format.lanes()).map(subpixel).collect()),
            flags: EdgeOnly::new(Delay::with_reset(plan.latency(), 3, 1)),
            passing: EdgeOnly::new(Delay::new(to_limit, pixels, 1)),
            down: distances(PICKED_AT, 1),
            across: distances(PICKED_AT + Interpolator::LATENCY, pixels),
            channels: Const::new(format.channels),
            entries: Const::new(layout.sources() * layout.levels()),
            has_ceilings: Const::flag(layout.map == MapKind::RowColumn),
            unity: Const::new(layout.unity()),
        }
    }
}

impl Logic for Uniformity {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Multiplies every subpixel's drive by the gain that evens out the panel.");
        self.locator.valid.next = self.drive.valid.val();
        self.locator.first.next = self.drive.first.val();
        self.locator.last.next = self.drive.last.val();
        self.locator.left.next = self.setting["window_left"].val();
        self.locator.right.next = self.setting["window_right"].val();
        self.locator.top.next = self.setting["window_top"].val();
        self.locator.bottom.next = self.setting["window_bottom"].val();
        for p in 0..self.locator.in_columns.len() {
            self.passing.early[p].next = (self.bypass.val()
                || (self.locator.in_rows.val() && self.locator.in_columns[p].val()))
            .into();
        }
        for b in 0..self.down.len() {
            self.down[b].early[0].next = self.locator.down.val();
            Wires::join(&mut self.locator.across, &mut self.across[b].early);
        }

        self.allow.next = true;
        for m in 0..self.memory.len() {
            Wires::join(&mut self.tables, &mut self.memory[m].tables);
            Wires::join(&mut self.locator.address, &mut self.memory[m].address);
        }
        for m in 0..self.stream.len() {
            Wires::join(&mut self.s_axis_map, &mut self.stream[m].stream);
            self.stream[m].admit.next = self.admit.val();
            self.stream[m].framing.next = self.framing.val();
            self.allow.next = self.stream[m].allow.val();
            self.event[m].next = self.stream[m].error.val();
            self.map_error.next = self.map_error.val() || self.stream[m].error.val();
        }

        for i in 0..self.lane.len() {
            Wires::join(&mut self.tables, &mut self.lane[i].tables);
            self.lane[i].drive.next = self.drive.codes[i].val();
            for e in 0..(self.entries.index()) {
                for m in 0..self.memory.len() {
                    self.lane[i].entries[e].next =
                        self.memory[m].gains[i * self.entries.index() + e].val();
                }
                for m in 0..self.stream.len() {
                    self.lane[i].entries[e].next =
                        self.stream[m].gains[i * self.entries.index() + e].val();
                }
            }
            for b in 0..self.down.len() {
                self.lane[i].down.next = self.down[b].late[0].val();
                self.lane[i].across.next = self.across[b].late[i / self.channels.index()].val();
            }
            self.lane[i].pass.next = self.passing.late[i / self.channels.index()].val().any();
            self.lane[i].lowest.next = self.setting["lowest_corrected"].val();
            self.lane[i].highest.next = self.setting["highest_corrected"].val();
            if self.has_ceilings.val() {
                self.lane[i].ceiling.next =
                    self.setting[("gain_ceiling", i % self.channels.index())].val();
            }
            self.corrected.codes[i].next = self.lane[i].corrected.val();
        }

        self.flags.early[0].next = self.drive.valid.val().into();
        self.flags.early[1].next = self.drive.first.val().into();
        self.flags.early[2].next = self.drive.last.val().into();
        self.corrected.valid.next = self.flags.late[0].val().any();
        self.corrected.first.next = self.flags.late[1].val().any();
        self.corrected.last.next = self.flags.late[2].val().any();

        for c in 0..self.global_factor.len() {
            self.global_factor[c].next = self.setting[("global_factor", c)].val();
            if self.bypass.val() {
                self.global_factor[c].next = self.unity.val();
            }
        }
    }
}

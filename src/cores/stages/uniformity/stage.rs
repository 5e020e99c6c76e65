//! The whole stage as one block.

use super::arithmetic::Interpolator;
use super::codebook::Codebook;
use super::drive_queue::DriveQueue;
use super::layout::MapKind;
use super::locator::Locator;
use super::map_memory::MapMemory;
use super::map_stream::MapStream;
use super::model::UniformityPlan;
use super::subpixel::{ENTRIES_AT, PICKED_AT, Subpixel, gain_at};
use crate::Frame;
use crate::cores::control::{RegisterMap, TableLoad};
use crate::cores::part::{History, Part, Site, Stage};
use crate::cores::video::{MirrorPort, Packet, Pixels, StreamPort};
use crate::hdl::AsBlock;
use crate::hdl::prelude::*;

const _: () = assert!(Locator::LATENCY + MapMemory::LATENCY == ENTRIES_AT);

impl Part for UniformityPlan {
    fn name(&self) -> &str {
        "uniformity"
    }

    fn declare(&self, map: &mut RegisterMap) {
        self.declare_all(map);
    }

    fn block(&self, site: &Site) -> Box<dyn AsBlock> {
        Box::new(Uniformity::new(self, site))
    }

    fn side_streams(&self) -> Vec<(&'static str, Packet)> {
        Vec::from_iter(self.map_packet().map(|packet| ("s_axis_map", packet)))
    }

    fn extra_files(&self) -> Vec<(String, Vec<u8>)> {
        self.map_files()
    }
}

impl Stage for UniformityPlan {
    fn latency(&self) -> usize {
        looking_up(self) + Subpixel::latency(&self.layout)
    }

    fn bits(&self, _: u32) -> u32 {
        self.layout.bits
    }

    fn model(&self, frame: &Frame, _: History) -> Frame {
        self.correct_mirrored(frame, self.layout.mirror.unwrap_or_default())
    }
}

/// Clocks that the drive waits for the codebook.
fn looking_up(plan: &UniformityPlan) -> usize {
    plan.layout.codebook_bits.map_or(0, |_| Codebook::LATENCY)
}

/// Multiplies every subpixel's drive by the gain that evens out the panel.
///
/// ```text
///            ┌──► Locator ──► MapMemory ──┐ or  MapStream ◄── s_axis_map
///            │                            ▼ (through the Codebook)
/// drive ─────┴──────────────────► Subpixel for each lane ──► corrected
/// ```
#[derive(LogicBlock)]
struct Uniformity {
    pub(crate) tables: TableLoad<In>,
    /// They change only while the stage is empty.
    pub(crate) setting: Named<Input>,
    pub(crate) mirror: MirrorPort<In>,
    pub(crate) pixels_in: Pixels<In>,
    /// Straight from registers.
    pub(crate) pixels_out: Pixels<Out>,
    /// Without a bus: high from a fault in the framing of a streamed map until the reset.
    pub(crate) map_error: Output<bool>,
    /// The word for each analogue reference, or for the supply; 1.0 in bypass. Registered.
    pub(crate) global_factor: Lanes<Output>,
    /// A streamed map. `tready` is registered.
    pub(crate) s_axis_map: StreamPort<In, Out>,
    /// The video input's `admit` and framing errors. Absent unless the map is streamed.
    pub(crate) admit: Input<bool>,
    pub(crate) video_errors: Input,
    /// The video input may admit a beat: its gains are here. Always high for a map on the chip.
    pub(crate) allow: Output<bool>,
    /// High for a clock when a streamed map breaks a framing rule.
    pub(crate) event: Named<Output<bool>>,
    locator: EdgeOnly<Locator>,
    memory: Vec<MapMemory>,
    stream: Vec<MapStream>,
    /// What the map gives for a beat: gains, or indices into the codebook.
    words: Lanes<Wire>,
    codebook: Vec<Codebook>,
    waiting: Vec<Delay>,
    queue: Vec<DriveQueue>,
    lane: EdgeOnly<Vec<Subpixel>>,
    flags: EdgeOnly<Delay>,
    passing: EdgeOnly<Delay>,
    down: Vec<Delay>,
    across: Vec<Delay>,
    channels: Const,
    entries: Const,
    has_codebook: Const<bool>,
    has_ceilings: Const<bool>,
    unity: Const,
}

impl Uniformity {
    fn new(plan: &UniformityPlan, site: &Site) -> Self {
        let (layout, map) = (&plan.layout, site.map);
        let (format, pixels) = (layout.format, layout.format.pixels_per_clock);
        let is_streamed = layout.map == MapKind::Streamed;
        let admit_to_entries = site.lead + ENTRIES_AT;
        let distances = |at: usize, lanes| {
            let delay = |shift| Delay::new(at - Locator::LATENCY, lanes, shift + 1);
            Vec::from_iter(Some(layout.block_shift()).filter(|&shift| shift > 0).map(delay))
        };
        let subpixel = |lane| Subpixel::new(layout, map, lane % format.channels);
        let to_pass = match layout.queues_drives() {
            true => looking_up(plan) + gain_at(layout),
            false => plan.latency() - Subpixel::LIMITING,
        };
        let factor = Output::new(layout.gain_bits).registered().resets_to(layout.unity());
        Self {
            tables: TableLoad::new(map),
            setting: site.settings(),
            mirror: MirrorPort::new(layout.mirror, format.rows),
            pixels_in: Pixels::new(format, layout.drive_bits),
            pixels_out: Pixels::new(format, layout.bits),
            global_factor: Lanes::new(layout.analogue_words(), factor),
            s_axis_map: StreamPort::new(layout.stream_lanes(), layout.entry_bits()),
            admit: Input::default().only_if(is_streamed),
            video_errors: Input::new(4).only_if(is_streamed),
            allow: Output::default(),
            event: site.events(),
            map_error: Output::flag().only_if(is_streamed && !map.has_bus()),
            locator: EdgeOnly::new(Locator::new(layout)),
            memory: Vec::from_iter((!is_streamed).then(|| MapMemory::new(layout, map))),
            stream: Vec::from_iter(is_streamed.then(|| MapStream::new(layout, admit_to_entries))),
            words: Lanes::new(
                format.lanes() * layout.sources() * layout.entry_words(),
                Wire::new(layout.entry_bits()),
            ),
            codebook: Vec::from_iter(layout.codebook_bits.map(|_| Codebook::new(layout, map))),
            waiting: Vec::from_iter(
                (layout.codebook_bits.is_some() && !layout.queues_drives())
                    .then(|| Delay::new(looking_up(plan), format.lanes(), layout.drive_bits)),
            ),
            queue: Vec::from_iter(
                layout
                    .queues_drives()
                    .then(|| DriveQueue::new(layout, looking_up(plan) + gain_at(layout))),
            ),
            has_codebook: Const::flag(layout.codebook_bits.is_some()),
            lane: EdgeOnly::new((0..format.lanes()).map(subpixel).collect()),
            flags: EdgeOnly::new(Delay::with_reset(plan.latency(), 3, 1)),
            passing: EdgeOnly::new(Delay::new(to_pass - Locator::LATENCY, pixels, 1)),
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
        self.locator.valid.next = self.pixels_in.valid.val();
        self.locator.first.next = self.pixels_in.first.val();
        self.locator.last.next = self.pixels_in.last.val();
        Wires::join(&mut self.mirror, &mut self.locator.mirror);
        self.locator.left.next = self.setting["window_left"].val();
        self.locator.right.next = self.setting["window_right"].val();
        self.locator.top.next = self.setting["window_top"].val();
        self.locator.bottom.next = self.setting["window_bottom"].val();
        for p in 0..self.locator.in_columns.len() {
            self.passing.early[p].next = (self.setting["bypass"].val().any()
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
            Wires::join(&mut self.memory[m].gains, &mut self.words);
        }
        for m in 0..self.stream.len() {
            Wires::join(&mut self.s_axis_map, &mut self.stream[m].stream);
            Wires::join(&mut self.stream[m].gains, &mut self.words);
            self.stream[m].admit.next = self.admit.val();
            self.stream[m].framing.next = self.video_errors.val();
            self.allow.next = self.stream[m].allow.val();
            self.event[m].next = self.stream[m].error.val();
            self.map_error.next = self.map_error.val() || self.stream[m].error.val();
        }
        for c in 0..self.codebook.len() {
            Wires::join(&mut self.tables, &mut self.codebook[c].tables);
            Wires::join(&mut self.words, &mut self.codebook[c].indices);
        }
        for w in 0..self.waiting.len() {
            Wires::join(&mut self.pixels_in.codes, &mut self.waiting[w].early);
        }
        for q in 0..self.queue.len() {
            Wires::join(&mut self.pixels_in.codes, &mut self.queue[q].early);
        }

        for i in 0..self.lane.len() {
            Wires::join(&mut self.tables, &mut self.lane[i].tables);
            if self.has_codebook.val() {
                for w in 0..self.waiting.len() {
                    self.lane[i].drive.next = self.waiting[w].late[i].val();
                }
                for q in 0..self.queue.len() {
                    self.lane[i].drive.next = self.queue[q].late[i].val();
                }
                for e in 0..(self.entries.index()) {
                    self.lane[i].entries[e].next =
                        self.codebook[0].gains[i * self.entries.index() + e].val();
                }
            } else {
                self.lane[i].drive.next = self.pixels_in.codes[i].val();
                for e in 0..(self.entries.index()) {
                    self.lane[i].entries[e].next = self.words[i * self.entries.index() + e].val();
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
            self.pixels_out.codes[i].next = self.lane[i].corrected.val();
        }

        self.flags.early[0].next = self.pixels_in.valid.val().into();
        self.flags.early[1].next = self.pixels_in.first.val().into();
        self.flags.early[2].next = self.pixels_in.last.val().into();
        self.pixels_out.valid.next = self.flags.late[0].val().any();
        self.pixels_out.first.next = self.flags.late[1].val().any();
        self.pixels_out.last.next = self.flags.late[2].val().any();

        for c in 0..self.global_factor.len() {
            self.global_factor[c].next = self.setting[("global_factor", c)].val();
            if self.setting["bypass"].val().any() {
                self.global_factor[c].next = self.unity.val();
            }
        }
    }
}

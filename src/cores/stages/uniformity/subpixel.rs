//! The arithmetic for one code of a beat.

use super::arithmetic::{GainMultiplier, GainProduct, GlobalScaler, Interpolator};
use super::layout::{Layout, MapKind};
use super::share::Share;
use crate::cores::control::{RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// Clocks from a drive to the entries of the map that belong to it.
pub(super) const ENTRIES_AT: usize = Share::LATENCY;
/// Clocks from a drive to its entries' gains at the two levels around it.
pub(super) const PICKED_AT: usize = ENTRIES_AT + 1;

/// Corrects one subpixel a clock.
///
/// ```text
/// drive ──► Share ── level ──┐        share ──┐
/// entries ───────────────► pick ──► combine ──► local ──► global ──► limit or bypass ──► corrected
/// ```
#[derive(LogicBlock)]
pub(super) struct Subpixel {
    pub(super) tables: TableLoad<In>,
    pub(super) drive: Input,
    /// Each entry's gain at each level, [`ENTRIES_AT`] clocks after `drive`.
    pub(super) entries: Lanes<Input>,
    /// For a block map, pixels from the even corners: down at [`PICKED_AT`], and across one
    /// interpolation later.
    pub(super) down: Input,
    pub(super) across: Input,
    /// The drive is to pass unchanged; [`Subpixel::LIMITING`] clocks before `corrected`, or with
    /// `drive` if that has waited in a queue.
    pub(super) pass: Input<bool>,
    /// Settings, steady during a frame.
    pub(super) lowest: Input,
    pub(super) highest: Input,
    pub(super) ceiling: Input,
    /// [`Subpixel::latency`] clocks after `drive`. Registered.
    pub(super) corrected: Output,
    share: Vec<Share>,
    /// For each entry, the lower level's gain and the upper's.
    picked: Vec<Reg>,
    product: Vec<GainProduct>,
    vertical: Vec<Interpolator>,
    horizontal: Vec<Interpolator>,
    gain: Vec<Wire>,
    drive_to_gain: Delay,
    share_to_gain: Vec<Delay>,
    local: GainMultiplier,
    global: Vec<GlobalScaler>,
    drive_to_limit: Delay,
    unlimited: Wire,
    candidate: Reg,
    original: Reg,
    too_low: Reg<bool>,
    too_high: Reg<bool>,
    outside_range: Reg<bool>,
    unchanged: Reg<bool>,
    sources: Const,
    levels: Const,
    ends: Const,
    /// Whether a drive that is to stay unchanged gets the gain `unity`.
    passes_by_gain: Const<bool>,
    passes: Wire<bool>,
    unity: Const,
}

/// Clocks from a drive to its local gains.
pub(super) fn gain_at(layout: &Layout) -> usize {
    PICKED_AT
        + match layout.map {
            MapKind::Pixel | MapKind::Streamed | MapKind::Module { .. } => 0,
            MapKind::RowColumn => GainProduct::LATENCY,
            MapKind::Block { .. } => 2 * Interpolator::LATENCY,
        }
}

impl Subpixel {
    /// Clocks of the last step, which saturates or bypasses.
    pub(super) const LIMITING: usize = 2;

    pub(super) fn latency(layout: &Layout) -> usize {
        let global = if layout.segments() > 0 { GlobalScaler::LATENCY } else { 0 };
        gain_at(layout) + GainMultiplier::LATENCY + global + Self::LIMITING
    }

    pub(super) fn new(layout: &Layout, map: &RegisterMap, channel: usize) -> Self {
        let Layout { drive_bits, bits, gain_bits, .. } = *layout;
        let (sources, levels, ends) = (layout.sources(), layout.levels(), layout.ends());
        let (by_lines, by_blocks) = (layout.map == MapKind::RowColumn, layout.block_shift() > 0);
        let is_separate = layout.segments() > 0;
        let each_end = |present: bool, each: usize| 0..usize::from(present) * each * ends;
        let distance = Input::new(layout.block_shift() + 1).only_if(by_blocks);
        let flag = Reg::default().without_reset();
        let by_gain = layout.queues_drives();
        let to_limit = Self::latency(layout) - Self::LIMITING - gain_at(layout);
        Self {
            tables: TableLoad::new(map),
            drive: Input::new(drive_bits),
            entries: Lanes::new(sources * levels, Input::new(gain_bits)),
            down: distance.clone(),
            across: distance,
            pass: Input::default(),
            lowest: Input::new(bits),
            highest: Input::new(bits),
            ceiling: Input::new(gain_bits).only_if(by_lines),
            corrected: Output::data(bits),
            share: (1..ends).map(|_| Share::new(layout)).collect(),
            picked: vec![Reg::data(gain_bits); sources * ends],
            product: each_end(by_lines, 1).map(|_| GainProduct::new(layout)).collect(),
            vertical: each_end(by_blocks, 2).map(|_| Interpolator::new(layout)).collect(),
            horizontal: each_end(by_blocks, 1).map(|_| Interpolator::new(layout)).collect(),
            gain: vec![Wire::new(gain_bits); ends],
            drive_to_gain: Delay::new(if by_gain { 0 } else { gain_at(layout) }, 1, drive_bits),
            share_to_gain: (1..ends)
                .map(|_| Delay::new(gain_at(layout) - Share::LATENCY, 1, drive_bits))
                .collect(),
            local: GainMultiplier::new(layout),
            global: Vec::from_iter(is_separate.then(|| GlobalScaler::new(layout, map, channel))),
            drive_to_limit: Delay::new(to_limit, 1, if by_gain { 1 } else { drive_bits }),
            unlimited: match is_separate {
                true => Wire::new(GlobalScaler::width(layout)).signed(),
                false => Wire::new(layout.scaled_bits()),
            },
            candidate: Reg::data(bits),
            original: Reg::data(drive_bits).only_if(!by_gain),
            too_low: flag.clone(),
            too_high: flag.clone(),
            outside_range: flag.clone().only_if(!by_gain),
            unchanged: flag,
            sources: Const::new(sources),
            levels: Const::new(levels),
            ends: Const::new(ends),
            passes_by_gain: Const::flag(by_gain),
            passes: Wire::default().only_if(by_gain),
            unity: Const::new(layout.unity()),
        }
    }
}

impl Logic for Subpixel {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Corrects one subpixel a clock.");
        for i in 0..self.picked.len() {
            self.picked[i].next =
                self.entries[(i / self.ends.index() + 1) * self.levels.index() - 1].val();
        }
        self.local.next_gain.next = 0;
        self.local.share.next = 0;
        for b in 0..self.share.len() {
            self.share[b].drive.next = self.drive.val();
            for k in 0..(self.levels.index() - 1) {
                if self.share[b].level.val() == k.to_bits() {
                    for s in 0..(self.sources.index()) {
                        self.picked[2 * s].next = self.entries[s * self.levels.index() + k].val();
                        self.picked[2 * s + 1].next =
                            self.entries[s * self.levels.index() + k + 1].val();
                    }
                }
            }
        }

        for e in 0..self.gain.len() {
            self.gain[e].next = self.picked[e].val();
        }
        for e in 0..self.product.len() {
            self.product[e].row_gain.next = self.picked[e].val();
            self.product[e].column_gain.next = self.picked[self.ends.index() + e].val();
            self.product[e].ceiling.next = self.ceiling.val();
            self.gain[e].next = self.product[e].gain.val();
        }
        for i in 0..self.vertical.len() {
            self.vertical[i].even.next = self.picked[i].val();
            self.vertical[i].odd.next = self.picked[2 * self.ends.index() + i].val();
            self.vertical[i].distance.next = self.down.val();
        }
        for e in 0..self.horizontal.len() {
            self.horizontal[e].even.next = self.vertical[e].gain.val();
            self.horizontal[e].odd.next = self.vertical[self.ends.index() + e].gain.val();
            self.horizontal[e].distance.next = self.across.val();
            self.gain[e].next = self.horizontal[e].gain.val();
        }

        self.drive_to_gain.early[0].next = self.drive.val();
        self.local.drive.next = self.drive_to_gain.late[0].val();
        self.local.gain.next = self.gain[0].val();
        for b in 0..self.share.len() {
            self.share_to_gain[b].early[0].next = self.share[b].share.val();
            self.local.share.next = self.share_to_gain[b].late[0].val();
            self.local.next_gain.next = self.gain[1].val();
        }
        self.unlimited.next = self.local.scaled.val();
        for g in 0..self.global.len() {
            Wires::join(&mut self.tables, &mut self.global[g].tables);
            self.global[g].scaled.next = self.local.scaled.val();
            self.unlimited.next = self.global[g].corrected.val();
        }

        self.drive_to_limit.early[0].next = self.drive_to_gain.late[0].val();
        if self.passes_by_gain.val() {
            self.passes.next = self.pass.val()
                || self.drive.val() == 0
                || self.drive.val() < self.lowest.val()
                || self.drive.val() > self.highest.val();
            self.drive_to_limit.early[0].next = self.passes.val().into();
            if self.passes.val() {
                self.local.gain.next = self.unity.val();
            }
        }
        self.original.next = self.drive_to_limit.late[0].val();
        self.candidate.next = self.unlimited.val();
        self.too_low.next = self.unlimited.val() < self.lowest.val();
        self.too_high.next = self.unlimited.val() > self.highest.val();
        self.outside_range.next = self.drive_to_limit.late[0].val() < self.lowest.val()
            || self.drive_to_limit.late[0].val() > self.highest.val();
        comment!("Black stays black, whatever the tables hold.");
        self.unchanged.next = self.pass.val() || self.drive_to_limit.late[0].val() == 0;
        if self.passes_by_gain.val() {
            self.unchanged.next = self.drive_to_limit.late[0].val().any();
        }
        if self.passes_by_gain.val() && self.unchanged.val() {
            self.corrected.next = self.candidate.val();
        } else if !self.passes_by_gain.val() && (self.unchanged.val() || self.outside_range.val()) {
            self.corrected.next = self.original.val();
        } else if self.too_high.val() {
            self.corrected.next = self.highest.val();
        } else if self.too_low.val() {
            self.corrected.next = self.lowest.val();
        } else {
            self.corrected.next = self.candidate.val();
        }
    }
}

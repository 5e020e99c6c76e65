//! The table of gain curves that a map of indices points into.

use super::layout::Layout;
use crate::cores::control::{Lookup, RegisterMap, TableLoad};
use crate::hdl::prelude::*;

/// Turns each subpixel's index into its gain at every calibrated level.
#[derive(LogicBlock)]
pub(super) struct Codebook {
    pub(super) tables: TableLoad<In>,
    /// For each code of a beat.
    pub(super) indices: Lanes<Input>,
    /// By lane and level, [`Codebook::LATENCY`] clocks later, straight from registers.
    pub(super) gains: Lanes<Output>,
    /// By channel and level.
    curves: EdgeOnly<Vec<Lookup>>,
    channels: Const,
    levels: Const,
}

impl Codebook {
    pub(super) const LATENCY: usize = Lookup::LATENCY;

    pub(super) fn new(layout: &Layout, map: &RegisterMap) -> Self {
        let (format, levels) = (layout.format, layout.levels());
        let curves = (0..format.channels * levels).map(|at| {
            let name = layout.codebook_table(at / levels, at % levels);
            Lookup::new(map, &name, format.pixels_per_clock)
        });
        Self {
            tables: TableLoad::new(map),
            indices: Lanes::new(format.lanes(), Input::new(layout.entry_bits())),
            gains: Lanes::new(format.lanes() * levels, Output::new(layout.gain_bits)),
            curves: EdgeOnly::new(curves.collect()),
            channels: Const::new(format.channels),
            levels: Const::new(levels),
        }
    }
}

impl Logic for Codebook {
    #[hdl_gen]
    fn update(&mut self) {
        comment!("Looks up each subpixel's gains by its index into a table of gain curves.");
        for t in 0..self.curves.len() {
            Wires::join(&mut self.tables, &mut self.curves[t].tables);
        }
        for g in 0..self.gains.len() {
            self.curves[g % (self.channels.index() * self.levels.index())].index
                [g / (self.channels.index() * self.levels.index())]
            .next = self.indices[g / self.levels.index()].val();
            self.gains[g].next = self.curves[g % (self.channels.index() * self.levels.index())]
                .value[g / (self.channels.index() * self.levels.index())]
            .val();
        }
    }
}

//! The corrector in integers, a frame at a time. The circuit equals it bit for bit.

use super::{CrosstalkPlan, Feed};
use crate::Frame;
use crate::hdl::mask;

impl CrosstalkPlan {
    /// Corrects `drive`, taking the columns' totals from `totals_of`: the same frame with a field
    /// store, the frame before without.
    pub(crate) fn apply(&self, drive: &Frame, totals_of: &Frame) -> Frame {
        let totals = self.totals(totals_of);
        let common = self.common.as_ref().map(|common| common.drops(totals_of));
        let [line_cut, common_cut] = [self.line_guard(), self.common_guard()]
            .map(|guard| guard.map(|guard| guard.darker(drive, totals_of)));
        let mut columns = vec![Sums::default(); drive.electrodes()];
        Frame::from_fn(drive.columns, drive.rows, drive.channels, |column, row, channel| {
            let electrode = column * drive.channels + channel;
            let code = i64::from(drive.code(column, row, channel));
            let mut drop = -self.own_drop(row as i64, code);
            if !line_cut.as_ref().is_some_and(|darker| darker(column, row, channel)) {
                drop += self.line_drop(row as i64, totals[electrode], columns[electrode].moment);
            }
            let channels = 0..drive.channels;
            if !common_cut.iter().any(|darker| channels.clone().any(|c| darker(column, row, c))) {
                drop += common.as_ref().map_or(0, |drops| drops[channel]);
            }
            columns[electrode].add(code);
            let half_codes = self.half_codes(channel, code, drop);
            let corrected = if code == 0 { 0 } else { (2 * code + 1 + half_codes) >> 1 };
            corrected.clamp(0, mask(self.settings.output_bits)) as u16
        })
    }

    fn totals(&self, frame: &Frame) -> Vec<i64> {
        let mut columns = vec![Sums::default(); frame.electrodes()];
        for row in 0..frame.rows {
            columns
                .iter_mut()
                .zip(frame.row(row))
                .for_each(|(sums, code)| sums.add((*code).into()));
        }
        let total =
            |sums: &Sums| if self.settings.feed == Feed::Top { sums.sum } else { sums.moment };
        columns.iter().map(|sums| self.total_scale.of(total(sums))).collect()
    }

    fn line_drop(&self, row: i64, total: i64, moment: i64) -> i64 {
        let fed = self.ramp.map_or(total, |ramp| (total * ramp.at(row)) >> self.total_bits);
        (fed - self.moment_scale.of(moment)).clamp(0, self.ceiling.at(row))
    }

    fn own_drop(&self, row: i64, code: i64) -> i64 {
        self.own_share.map_or(0, |share| (code * share.at(row)) >> self.drive_bits)
    }

    fn half_codes(&self, channel: usize, code: i64, drop: i64) -> i64 {
        let entry =
            self.tables[channel][code as usize >> (self.drive_bits - self.layout.index_bits)];
        if let Some(shares) = self.shares() {
            return shares.half_codes((entry * drop) >> shares.bits, code);
        }
        let sensitivity =
            if self.layout.relative { (entry * code) >> self.drive_bits } else { entry };
        (sensitivity * drop) >> self.product_shift()
    }
}

/// One column so far.
#[derive(Clone, Copy, Default)]
struct Sums {
    sum: i64,
    moment: i64,
}

impl Sums {
    fn add(&mut self, code: i64) {
        self.sum += code;
        self.moment += self.sum;
    }
}

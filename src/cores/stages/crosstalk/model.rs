//! The corrector in integers, a frame at a time. The circuit equals it bit for bit.

use super::{CrosstalkPlan, Feed};
use crate::Frame;
use crate::hdl::mask;

impl CrosstalkPlan {
    /// Corrects `drive`, taking the columns' totals from `totals_of`: the same frame with a field
    /// store, the frame before without.
    pub(crate) fn apply(&self, drive: &Frame, totals_of: &Frame) -> Frame {
        let totals = self.totals(totals_of);
        let mut columns = vec![Sums::default(); drive.electrodes()];
        Frame::from_fn(drive.columns, drive.rows, drive.channels, |column, row, channel| {
            let electrode = column * drive.channels + channel;
            let code = i64::from(drive.code(column, row, channel));
            let drop = self.drop(row as i64, totals[electrode], columns[electrode].moment, code);
            columns[electrode].add(code);
            let half_codes = (self.sensitivity(channel, code) * drop) >> self.product_shift();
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

    fn drop(&self, row: i64, total: i64, moment: i64, code: i64) -> i64 {
        let fed = self.ramp.map_or(total, |ramp| (total * ramp.at(row)) >> self.total_bits);
        let own = self.own_share.map_or(0, |share| (code * share.at(row)) >> self.drive_bits);
        (fed - self.moment_scale.of(moment)).clamp(0, self.ceiling.at(row)) - own
    }

    fn sensitivity(&self, channel: usize, code: i64) -> i64 {
        let entry =
            self.tables[channel][code as usize >> (self.drive_bits - self.layout.index_bits)];
        if self.layout.relative { (entry * code) >> self.drive_bits } else { entry }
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

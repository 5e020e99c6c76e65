//! The column driver as plain arithmetic.

use super::Order;
use std::ops::Range;

/// The ticks for which one column is on, in each of a series of `(code, ticks)` slots after a
/// reset.
pub(crate) fn pulses(order: Order, slots: &[(i64, i64)]) -> Vec<Range<i64>> {
    let mut ended_on = false;
    let pulse = |(position, &(code, ticks)): (usize, &(i64, i64))| {
        let leads = match order {
            Order::Leading => true,
            Order::Alternate | Order::AlternateCount => position % 2 == 1,
            Order::Adaptive => ended_on,
        };
        let pulse = if leads { 0..code } else { ticks - code..ticks };
        ended_on = code > 0 && pulse.end == ticks;
        pulse
    };
    slots.iter().enumerate().map(pulse).collect()
}

//! Which LED each output of the column drivers lights. It follows the cable, module by module.

use crate::cores::outputs::hub75::{ChainLayout, Mapping, Wall};

/// The LEDs of a wall, numbered like the codes of the picture that a viewer sees upright.
pub(crate) struct Wiring {
    /// By row address, position and data pin.
    leds: Vec<usize>,
    pins: usize,
    length: usize,
    pub columns: usize,
    pub rows: usize,
}

impl Wiring {
    /// `colours` are those that the pins R, G and B light.
    pub fn new(wall: &Wall, colours: [usize; 3]) -> Self {
        let ([width, height], lines) = (wall.module, module_lines(wall));
        let (across, down) = (wall.size[0] / width, wall.size[1] / height);
        let count = across * down / wall.chains;
        let (run, pins, length) = (count.min(across), 6 * wall.chains, count * lines[0].len());
        let mut leds = vec![0; wall.scan * length * pins];
        let [mut columns, mut rows] = wall.size;
        for chain in 0..wall.chains {
            let (left, top) = (chain * run % across, chain * run / across * (count / run));
            // What is shifted first travels furthest.
            for (order, (column, row, is_inverted)) in
                cable(wall, run, count / run).into_iter().rev().enumerate()
            {
                for (line, pixels) in lines.iter().enumerate() {
                    for (at, &(x, y)) in pixels.iter().enumerate() {
                        let (x, y) =
                            if is_inverted { (width - 1 - x, height - 1 - y) } else { (x, y) };
                        let (mut x, mut y) =
                            ((left + column) * width + x, (top + row) * height + y);
                        [columns, rows] = wall.size;
                        for _ in 0..wall.rotation.0 {
                            (x, y, columns, rows) = (y, columns - 1 - x, rows, columns);
                        }
                        let position = line % wall.scan * length + order * pixels.len() + at;
                        let first = position * pins + 6 * chain + 3 * (line / wall.scan);
                        leds[first..first + 3]
                            .copy_from_slice(&colours.map(|c| 3 * (y * columns + x) + c));
                    }
                }
            }
        }
        Self { leds, pins, length, columns, rows }
    }

    pub fn led_count(&self) -> usize {
        self.leds.len()
    }

    /// The LEDs that shine when `row` is on and the latches hold `columns`.
    pub fn lit(&self, row: usize, columns: &[u128]) -> impl Iterator<Item = usize> {
        let leds = self.leds[row * self.length * self.pins..].chunks(self.pins);
        columns.iter().zip(leds).flat_map(|(bits, leds)| {
            leds.iter()
                .enumerate()
                .filter(move |(pin, _)| bits >> pin & 1 != 0)
                .map(|(_, led)| *led)
        })
    }
}

/// A chain's modules from the controller on: each one's column and row, and if it is upside down.
fn cable(wall: &Wall, across: usize, down: usize) -> Vec<(usize, usize, bool)> {
    let (mut rows, mut columns) = (Vec::from_iter(0..down), Vec::from_iter(0..across));
    let mut from_left = wall.starts_left;
    if wall.starts_below {
        rows.reverse();
    }
    if !from_left {
        columns.reverse();
    }
    let mut modules = Vec::new();
    for row in rows {
        // An upright module has its input on the right.
        let is_inverted = from_left && wall.layout == ChainLayout::Serpentine;
        modules.extend(columns.iter().map(|&column| (column, row, is_inverted)));
        if wall.layout != ChainLayout::Straight {
            columns.reverse();
            from_left = !from_left;
        }
    }
    modules
}

/// For each half and row address, a module's pixels in the order in which they are shifted.
fn module_lines(wall: &Wall) -> Vec<Vec<(usize, usize)>> {
    let ([width, height], scan) = (wall.module, wall.scan);
    let line = |line: usize| match &wall.mapping {
        Mapping::Direct => Vec::from_iter((0..width).map(|x| (x, line))),
        &Mapping::Striped { block, upper_is_later, upper_is_reversed } => {
            let upper = line / scan * height / 2 + line % scan;
            let mut pixels = Vec::new();
            for left in (0..width).step_by(block) {
                let mut stripes = [upper, upper + scan]
                    .map(|y| Vec::from_iter((left..left + block).map(|x| (x, y))));
                if upper_is_reversed {
                    stripes[0].reverse();
                }
                if upper_is_later {
                    stripes.reverse();
                }
                pixels.extend(stripes.concat());
            }
            pixels
        }
        Mapping::Table(table) => {
            let mut own = Vec::from_iter((0..table.len()).filter(|&pixel| table[pixel][0] == line));
            own.sort_by_key(|&pixel| table[pixel][1]);
            own.into_iter().map(|pixel| (pixel % width, pixel / width)).collect()
        }
    };
    (0..2 * scan).map(line).collect()
}

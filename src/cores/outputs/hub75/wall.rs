//! How modules are joined into a wall, and which place in the shift registers each pixel has.

/// Quarter turns, clockwise, that the picture makes on its way to the wall.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Rotation(pub usize);

impl Rotation {
    /// The size on the wall of a picture of this size, or the other way round.
    pub fn size(self, [columns, rows]: [usize; 2]) -> [usize; 2] {
        if self.0 % 2 == 1 { [rows, columns] } else { [columns, rows] }
    }

    /// Where a pixel of a picture of this size lies on the wall.
    pub fn place(self, [x, y]: [usize; 2], [columns, rows]: [usize; 2]) -> [usize; 2] {
        let (right, below) = (columns - 1 - x, rows - 1 - y);
        [[x, y], [below, x], [right, below], [y, right]][self.0]
    }

    /// A value for each pixel of the wall, in the order of the pixels of a picture of this size.
    pub fn gather<T: Copy>(self, on_wall: &[T], picture: [usize; 2]) -> Vec<T> {
        let value = |pixel: usize| {
            let [x, y] = self.place([pixel % picture[0], pixel / picture[0]], picture);
            on_wall[y * self.size(picture)[0] + x]
        };
        (0..on_wall.len()).map(value).collect()
    }
}

/// How one module's LEDs are wired to its shift registers.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Mapping {
    /// Two rows are lit at once, each from a register of its own.
    Direct,
    /// Four rows are lit at once. A register passes between two of them every `block` pixels.
    Striped { block: usize, upper_is_later: bool, upper_is_reversed: bool },
    /// For each pixel, row after row: its line and its position. Lines from the scan on belong
    /// to the second half.
    Table(Vec<[usize; 2]>),
}

/// How a chain passes from one row of modules to the next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum ChainLayout {
    /// Every row starts on the same side.
    Straight,
    /// Every other row runs back, and modules that run from left to right hang upside down.
    Serpentine,
    /// The same with every module upright.
    SerpentineUpright,
}

/// Equal modules in a rectangle, as seen from the front.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Wall {
    /// Columns and rows of the whole wall, and of a module.
    pub size: [usize; 2],
    pub module: [usize; 2],
    /// Row addresses.
    pub scan: usize,
    pub mapping: Mapping,
    /// Each has an equal rectangle of modules, in reading order.
    pub chains: usize,
    /// The corner of its rectangle at which a chain's cable from the controller enters.
    pub starts_left: bool,
    pub starts_below: bool,
    pub layout: ChainLayout,
    pub rotation: Rotation,
}

/// Where the controller must put a pixel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Seat {
    pub chain: usize,
    /// 0 for R1, G1 and B1; 1 for R2, G2 and B2.
    pub half: usize,
    pub address: usize,
    /// 0 is shifted first.
    pub position: usize,
}

impl Wall {
    /// The columns and rows of the picture.
    pub fn picture(&self) -> [usize; 2] {
        self.rotation.size(self.size)
    }

    pub fn pixels(&self) -> usize {
        self.size[0] * self.size[1]
    }

    /// Positions in one module's shift register.
    pub fn module_length(&self) -> usize {
        self.module[0] * self.module[1] / (2 * self.scan)
    }

    /// Positions in a chain.
    pub fn length(&self) -> usize {
        self.pixels() / self.chains / (2 * self.scan)
    }

    /// The modules across and down in one chain's rectangle.
    pub fn chain_modules(&self) -> [usize; 2] {
        let count = self.length() / self.module_length();
        let across = count.min(self.size[0] / self.module[0]);
        [across, count / across]
    }

    /// The seat of a pixel of the picture.
    pub fn seat(&self, pixel: [usize; 2]) -> Seat {
        let [x, y] = self.rotation.place(pixel, self.picture());
        let ([width, height], [across, down]) = (self.module, self.chain_modules());
        let chain = y / height / down * (self.size[0] / width / across) + x / width / across;
        let (column, row) = (x / width % across, y / height % down);
        let run = if self.starts_below { down - 1 - row } else { row };
        let runs_right = self.starts_left ^ (self.layout != ChainLayout::Straight && run % 2 == 1);
        let from_controller = run * across + if runs_right { column } else { across - 1 - column };
        let is_inverted = runs_right && self.layout == ChainLayout::Serpentine;
        let turn = Rotation(2 * usize::from(is_inverted));
        let [line, position] = self.in_module(turn.place([x % width, y % height], self.module));
        let position = (across * down - 1 - from_controller) * self.module_length() + position;
        Seat { chain, half: line / self.scan, address: line % self.scan, position }
    }

    /// The line and the position of a module's pixel.
    fn in_module(&self, [x, y]: [usize; 2]) -> [usize; 2] {
        match self.mapping {
            Mapping::Direct => [y, x],
            Mapping::Striped { block, upper_is_later, upper_is_reversed } => {
                let is_upper = y % (2 * self.scan) < self.scan;
                let within =
                    if is_upper && upper_is_reversed { block - 1 - x % block } else { x % block };
                let stripe = 2 * (x / block) + usize::from(is_upper == upper_is_later);
                [y / (2 * self.scan) * self.scan + y % self.scan, stripe * block + within]
            }
            Mapping::Table(ref table) => table[y * self.module[0] + x],
        }
    }

    /// The two bits of a position that tell four neighbouring columns apart.
    pub(super) fn column_bits(&self) -> [u32; 2] {
        match self.mapping {
            Mapping::Striped { block: 1, .. } => [1, 2],
            Mapping::Striped { block: 2, .. } => [0, 2],
            _ => [0, 1],
        }
    }
}

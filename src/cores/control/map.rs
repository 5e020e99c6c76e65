//! The description from which the register circuit, the C header, the SVD file and the reference
//! are all made.

use crate::hdl::{mask, width_of};

/// Words in a small table's page.
pub(super) const PAGE_BITS: u32 = 12;
/// Words in a large map's window.
pub(super) const WINDOW_BITS: u32 = 20;
const FIRST_PAGE: u32 = 0x1_0000;

/// How software reaches the registers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bus {
    None,
    Axi4Lite,
    Wishbone(WishboneStyle),
}

/// What a Wishbone master expects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct WishboneStyle {
    /// `adr_i` counts 32-bit words instead of bytes.
    pub(crate) word_addresses: bool,
    /// An access that fails ends with `ack_o` too, and `err_o` stays low.
    pub(crate) acknowledge_always: bool,
}

impl Bus {
    pub(crate) fn wishbone(self) -> Option<WishboneStyle> {
        if let Self::Wishbone(style) = self { Some(style) } else { None }
    }

    /// The low bits of a byte address that the bus does not carry.
    pub(crate) fn dropped_address_bits(self) -> u32 {
        if self.wishbone().is_some_and(|style| style.word_addresses) { 2 } else { 0 }
    }
}

/// The frame start at which a setting or a table changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    /// Between two frames of the video input, with the pipeline empty.
    Input = 0,
    /// Between two refreshes of the panel, when the controller raises `refresh_commit`.
    Refresh = 1,
}

/// What reading and writing a field do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Access {
    /// Reads back what was written. The circuit sees it at once, or at a domain's frame start.
    Setting(Option<Domain>),
    /// Reads a value that the circuit drives.
    Status,
    /// Set by a pulse from the circuit, cleared by writing 1. Interrupts under this bit of
    /// `interrupt_enable`.
    Event(u32),
    /// Writing 1 pulses the circuit. Reads 0.
    Command,
    Constant,
}

/// Some bits of a register. Logic finds it by its name; neighbours may share one, and are then
/// told apart by position.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Field {
    pub(crate) name: String,
    pub(crate) about: String,
    pub(crate) access: Access,
    pub(crate) low_bit: u32,
    pub(crate) width: u32,
    /// After a reset.
    pub(crate) value: i64,
    /// Whether the value comes from measurements, and so travels with the tables.
    pub(crate) calibrated: bool,
}

impl Field {
    pub(super) fn new(name: &str, access: Access, width: u32, value: i64, about: &str) -> Self {
        let (name, about) = (name.into(), about.into());
        Self { name, about, access, low_bit: 0, width, value, calibrated: false }
    }

    /// A field that software writes. The port `setting[name]` follows at `domain`'s frame start.
    pub fn setting(name: &str, width: u32, value: i64, domain: Domain, about: &str) -> Self {
        Self::new(name, Access::Setting(Some(domain)), width, value, about)
    }

    /// `control.setting[name]`, which changes as soon as it is written.
    pub(crate) fn immediate(name: &str, width: u32, value: i64, about: &str) -> Self {
        Self::new(name, Access::Setting(None), width, value, about)
    }

    /// A field that reads the port `status[name]`.
    pub fn status(name: &str, width: u32, about: &str) -> Self {
        Self::new(name, Access::Status, width, 0, about)
    }

    /// A bit that the port `event[name]` sets and software clears.
    pub fn event(name: &str, about: &str) -> Self {
        Self::new(name, Access::Event(super::standard::OTHER_INTERRUPT), 1, 0, about)
    }

    /// `control.command[name]`: one bit.
    pub(crate) fn command(name: &str, about: &str) -> Self {
        Self::new(name, Access::Command, 1, 0, about)
    }

    /// Starts at this bit of the register instead of bit 0.
    pub fn at(self, low_bit: u32) -> Self {
        Self { low_bit, ..self }
    }

    /// The register is written when a [`TableSet`](super::TableSet) is loaded.
    pub(crate) fn calibrated(self) -> Self {
        Self { calibrated: true, ..self }
    }

    /// The field's bits in its register.
    pub(crate) fn mask(&self) -> u32 {
        (mask(self.width) << self.low_bit) as u32
    }
}

/// A 32-bit word on the bus.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Register {
    pub(crate) name: String,
    /// In bytes.
    pub(crate) address: u32,
    pub(crate) fields: Vec<Field>,
}

impl Register {
    /// Each field with a name of its own: those that share one get their position.
    pub(crate) fn labelled_fields(&self) -> impl Iterator<Item = (&Field, String)> {
        self.fields.iter().enumerate().map(|(index, field)| {
            let same =
                |others: &[Field]| others.iter().filter(|other| other.name == field.name).count();
            match same(&self.fields) {
                1 => (field, field.name.clone()),
                _ => (field, format!("{}_{}", field.name, same(&self.fields[..index]))),
            }
        })
    }

    /// The bits that read back what was written.
    pub(crate) fn setting_mask(&self) -> u32 {
        let settings =
            self.fields.iter().filter(|field| matches!(field.access, Access::Setting(_)));
        settings.map(Field::mask).sum()
    }

    /// What the register reads after a reset, leaving out what the circuit drives.
    pub(crate) fn reset_value(&self) -> u32 {
        let bits = |field: &Field| (field.value << field.low_bit) as u32 & field.mask();
        self.fields.iter().map(bits).sum()
    }
}

/// A table of one entry a word.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Table {
    pub(crate) name: String,
    pub(crate) about: String,
    /// Of entry 0, in bytes.
    pub(crate) address: u32,
    pub(crate) width: u32,
    pub(crate) signed: bool,
    pub(crate) contents: Vec<i64>,
    /// Where a small table changes as a whole. A large map has none: it changes as it is written.
    pub(crate) domain: Option<Domain>,
}

impl Table {
    /// The most entries of a small table on a bus.
    pub(crate) const SMALL: usize = 1 << PAGE_BITS;
    /// The most entries of a large map on a bus.
    pub(crate) const LARGE: usize = 1 << WINDOW_BITS;

    /// A small table in `page` (0 to 59), read through a [`Lookup`](super::Lookup).
    pub(crate) fn small(page: usize, name: &str, width: u32, domain: Domain, about: &str) -> Self {
        let address = FIRST_PAGE + ((page as u32) << (PAGE_BITS + 2));
        Self { address, domain: Some(domain), ..Self::large(0, name, width, about) }
    }

    /// A large, write-only map in `window` (from 1), behind a [`MapWriter`](super::MapWriter).
    pub(crate) fn large(window: usize, name: &str, width: u32, about: &str) -> Self {
        Self {
            name: name.into(),
            about: about.into(),
            address: (window as u32) << (WINDOW_BITS + 2),
            width,
            signed: false,
            contents: Vec::new(),
            domain: None,
        }
    }

    pub(crate) fn holding(self, contents: Vec<i64>) -> Self {
        Self { contents, ..self }
    }

    /// In two's complement.
    pub(crate) fn signed(self) -> Self {
        Self { signed: true, ..self }
    }

    pub(super) fn index_bits(&self) -> u32 {
        width_of(self.contents.len() - 1)
    }
}

/// Everything that software can reach in one controller.
///
/// A stage of your own may have registers from 0xF00 to 0xFFC.
//
// Addresses are promises to users, so each core has its own:
//
// | Core | Registers | Pages | Windows |
// |---|---|---|---|
// | every controller | 0x000 | | |
// | gamma | | 0–2 | |
// | cross-talk | 0x100 | 4–6 | |
// | uniformity | 0x200–0x3FF | 16–59 | 1–63 |
// | PWM | 0x400 | | |
// | scan time | 0x500 | | |
// | multi-line addressing | 0x600 | | |
// | source driver and calibration | 0x700–0x8FF | 8–15 | |
// | HUB75 | 0xC00 | | |
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RegisterMap {
    pub(crate) bus: Bus,
    /// Whether memories start with their tables. If not, software loads them.
    pub(crate) preload: bool,
    /// In the order of declaration.
    pub(crate) registers: Vec<Register>,
    pub(crate) tables: Vec<Table>,
    pub(super) formats: String,
    /// Of the panel that the tables are for.
    pub(crate) serial: Option<String>,
}

impl RegisterMap {
    pub(crate) fn has_bus(&self) -> bool {
        self.bus != Bus::None
    }

    /// Declares a register of several fields.
    pub fn register(&mut self, address: u32, name: &str, fields: impl IntoIterator<Item = Field>) {
        let fields = fields.into_iter().collect();
        self.registers.push(Register { name: name.into(), address, fields });
    }

    /// Declares a register of one field, with the field's name.
    pub fn word(&mut self, address: u32, field: Field) {
        self.register(address, &field.name.clone(), [field]);
    }

    /// Declares neighbouring registers `name_0`, `name_1` and so on, from fields of one name.
    pub(crate) fn words(&mut self, address: u32, fields: impl IntoIterator<Item = Field>) {
        for (position, field) in (0..).zip(fields) {
            self.register(address + 4 * position, &format!("{}_{position}", field.name), [field]);
        }
    }

    pub(crate) fn table(&mut self, table: Table) {
        self.tables.push(table);
    }

    /// Adds to the signature something that gives a table its meaning, such as its scale. Names,
    /// addresses and sizes are in it already; values must stay out, so that new ones can be loaded.
    pub(crate) fn format(&mut self, description: impl std::fmt::Debug) {
        self.formats += &format!("{description:?};");
    }

    /// A checksum of the panel's size and the layout of every register and table.
    pub(crate) fn signature(&self) -> u32 {
        let mut text = self.formats.clone();
        for Table { name, address, width, signed, contents, .. } in &self.tables {
            text += &format!("{name} {address} {width} {signed} {};", contents.len());
        }
        for register in &self.registers {
            for field in register.fields.iter().filter(|field| field.calibrated) {
                text += &format!("{} {} {};", field.name, register.address, field.mask());
            }
        }
        // Never 0, which is what `table_key` resets to.
        crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(text.as_bytes()).max(1)
    }

    /// The registers in order of address, with the signature in place.
    pub(crate) fn finished(&self) -> Vec<Register> {
        let mut registers = self.registers.clone();
        registers.sort_by_key(|register| register.address);
        for register in registers.iter_mut().filter(|r| r.address == super::standard::SIGNATURE) {
            register.fields[0].value = self.signature().into();
        }
        registers
    }

    /// Bits of a byte address; none without a bus.
    pub(crate) fn address_bits(&self) -> u32 {
        let ends =
            self.tables.iter().map(|table| table.address + 4 * table.contents.len() as u32 - 1);
        let ends = ends.chain(self.registers.iter().map(|register| register.address));
        if self.has_bus() { width_of(ends.max().unwrap_or(0)).max(20) } else { 0 }
    }

    /// Whether a setting or a table is of [`Domain::Refresh`].
    pub(super) fn changes_at_refresh(&self) -> bool {
        let mut fields = self.registers.iter().flat_map(|register| &register.fields);
        fields.any(|field| field.access == Access::Setting(Some(Domain::Refresh)))
            || self.tables.iter().any(|table| table.domain == Some(Domain::Refresh))
    }

    /// The small tables and where each starts in the memory that stages them, largest first so
    /// that each is aligned to its size.
    pub(super) fn staged(&self) -> Vec<(&Table, usize)> {
        let mut tables: Vec<_> =
            self.tables.iter().filter(|table| table.domain.is_some()).collect();
        tables.sort_by_key(|table| std::cmp::Reverse(table.index_bits()));
        let mut end = 0;
        let place = |table| {
            let start = end;
            end += 1 << Table::index_bits(table);
            (table, start)
        };
        tables.into_iter().map(place).collect()
    }

    /// The table called `name`, which a core's own plan has declared.
    pub(crate) fn declared(&self, name: &str) -> &Table {
        let table = self.tables.iter().find(|table| table.name == name);
        table.unwrap_or_else(|| unreachable!("the table {name} was not declared"))
    }
}

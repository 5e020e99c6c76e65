//! Two registers that say whose tables a controller holds.

use super::{Field, RegisterMap, RegisterPort, TableSet};
use crate::Result;

const SERIAL: u32 = 0xE8;
const CHECKSUM: u32 = 0xEC;
const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// What the two registers hold; 0 stands for none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Identity {
    /// The CRC-32 of the panel's serial.
    pub(crate) serial: u32,
    /// The CRC-32 of each table's address and then its words, each low byte first.
    pub(crate) checksum: u32,
}

impl Identity {
    pub(crate) fn of(set: &TableSet) -> Self {
        let mut sum = CRC.digest();
        for table in &set.tables {
            let words = [table.address].into_iter().chain(table.words.iter().copied());
            sum.update(&Vec::from_iter(words.flat_map(u32::to_le_bytes)));
        }
        let serial = set.serial.as_ref().map_or(0, |text| CRC.checksum(text.as_bytes()).max(1));
        Self { serial, checksum: sum.finalize().max(1) }
    }

    /// None if the controller was generated before there were these registers.
    pub(crate) fn read(port: &mut dyn RegisterPort) -> Option<Self> {
        Some(Self { serial: port.read(SERIAL).ok()?, checksum: port.read(CHECKSUM).ok()? })
    }

    pub(super) fn write(self, port: &mut dyn RegisterPort) -> Result<()> {
        port.write_words(SERIAL, &[self.serial, self.checksum])
    }
}

impl RegisterMap {
    /// Declares the two registers, once every table has been, for the panel with this serial.
    pub(crate) fn identify(&mut self, serial: Option<String>) {
        self.serial = serial;
        if !self.has_bus() {
            return;
        }
        let own =
            if self.preload { Identity::of(&TableSet::of(self)) } else { Identity::default() };
        let about = "The CRC-32 of the serial of the panel that the tables are for; 0 for none.";
        self.word(SERIAL, Field::immediate("panel_serial", 32, own.serial.into(), about));
        let about = "The CRC-32 of the tables last loaded, which the loader writes; 0 for none.";
        self.word(CHECKSUM, Field::immediate("table_checksum", 32, own.checksum.into(), about));
    }
}

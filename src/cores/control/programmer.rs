//! What software does to load tables, over a simulated bus or a real link alike.

use super::standard::{CONTROL, HOLD, SIGNATURE, TABLE_COMMIT, TABLE_KEY};
use super::{Identity, RegisterMap};
use crate::hdl::mask;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

/// Access to a controller's registers by byte address.
pub(crate) trait RegisterPort {
    fn read(&mut self, address: u32) -> Result<u32>;

    /// Writes `words` to consecutive addresses.
    fn write_words(&mut self, address: u32, words: &[u32]) -> Result<()>;

    fn write(&mut self, address: u32, word: u32) -> Result<()> {
        self.write_words(address, &[word])
    }
}

/// All the tables of one configuration, and the registers that belong with them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct TableSet {
    /// The version of this layout.
    pub(crate) format: u32,
    /// Of the configuration that the tables fit.
    pub(crate) signature: u32,
    /// Of the panel that they were measured on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) serial: Option<String>,
    pub(crate) tables: Vec<Words>,
}

/// Words for consecutive addresses.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Words {
    pub(crate) name: String,
    pub(crate) address: u32,
    pub(crate) words: Vec<u32>,
}

impl TableSet {
    pub(crate) const FORMAT: u32 = 1;

    pub(crate) fn of(map: &RegisterMap) -> Self {
        let tables = map.tables.iter().map(|table| Words {
            name: table.name.clone(),
            address: table.address,
            words: table.contents.iter().map(|value| (value & mask(table.width)) as u32).collect(),
        });
        let calibrated = (map.registers.iter())
            .filter(|register| register.fields.iter().any(|field| field.calibrated))
            .map(|register| Words {
                name: register.name.clone(),
                address: register.address,
                words: vec![register.reset_value()],
            });
        Self {
            format: Self::FORMAT,
            signature: map.signature(),
            serial: map.serial.clone(),
            tables: tables.chain(calibrated).collect(),
        }
    }

    /// Writes everything, to take effect together at the next frame start. Nothing is written to a
    /// controller of another configuration. If a write fails, `hold` stays set, so that half a set
    /// never takes effect.
    pub(crate) fn load(&self, port: &mut dyn RegisterPort) -> Result<()> {
        let signature = port.read(SIGNATURE)?;
        if signature != self.signature {
            return Err(Error::failed(format!(
                "the tables are for a configuration with signature {:#010x}, but the controller's \
                 is {signature:#010x}; nothing was written",
                self.signature
            )));
        }
        let control = port.read(CONTROL)?;
        port.write(CONTROL, control | 1 << HOLD)?;
        let identify = Identity::read(port).is_some();
        identify.then(|| Identity::default().write(port)).transpose()?;
        port.write(TABLE_KEY, self.signature)?;
        for table in &self.tables {
            port.write_words(table.address, &table.words)?;
        }
        port.write(TABLE_COMMIT, 1)?;
        port.write(TABLE_KEY, 0)?;
        identify.then(|| Identity::of(self).write(port)).transpose()?;
        port.write(CONTROL, control & !(1 << HOLD))
    }
}

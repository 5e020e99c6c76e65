//! Does for the compiled engine what [`crate::hdl::Ram`] does.

use super::graph::Memory;
use super::tasks::Readers;
use crate::engine::clocks::Edges;
use crate::hdl::GARBAGE;
use std::collections::BTreeMap;

pub(super) struct Store {
    memory: Memory,
    /// The words, lane after lane. Allocated on the first use.
    stored: Vec<i64>,
    /// Of any lane that it reads out.
    readers: Readers,
}

impl Store {
    /// `readers` has those of every slot.
    pub(super) fn new(memory: Memory, readers: &[Readers]) -> Self {
        let mut merged = BTreeMap::new();
        for (word, bits) in memory.data.iter().flat_map(|entry| &readers[entry.slot]) {
            *merged.entry(*word).or_default() |= bits;
        }
        Self { memory, stored: Vec::new(), readers: merged.into_iter().collect() }
    }

    /// Reads and writes as the ports ask. Says whether it may sleep until one of them changes.
    #[inline]
    pub(super) fn edge(&mut self, edges: Edges, words: &mut [i64], awake: &mut [u64]) -> bool {
        let Memory { depth, has_one_port, read_clock, write_clock, ports, ref data, .. } =
            self.memory;
        let (read_at, write_at) = (words[ports + 1] as usize, words[ports + 3] as usize);
        let write_at = if has_one_port { read_at } else { write_at };
        let (lanes, read_rises) = (data.len(), edges >> read_clock & 1 != 0);
        let writes = edges >> write_clock & 1 != 0 && words[ports + 2] != 0;
        let reads = read_rises && words[ports] != 0 && !(writes && has_one_port);
        if (reads || writes) && self.stored.is_empty() {
            self.stored = self.memory.contents.to_vec();
            self.stored.resize(depth * lanes, GARBAGE);
        }
        if reads {
            let is_known = read_at < depth && !(writes && read_at == write_at);
            let mut changed = 0;
            for (lane, entry) in data.iter().enumerate() {
                let value = if is_known { self.stored[read_at * lanes + lane] } else { GARBAGE };
                let value = entry.cut(value);
                changed |= std::mem::replace(&mut words[entry.slot], value) ^ value;
            }
            let any = u64::from(changed != 0).wrapping_neg();
            self.readers.iter().for_each(|(word, bits)| awake[*word] |= bits & any);
        }
        if writes && write_at < depth {
            self.stored[write_at * lanes..][..lanes].copy_from_slice(&words[ports + 4..][..lanes]);
        }
        // With one clock and no write, the next edge would do the same again.
        read_clock == write_clock && read_rises && !writes
    }
}

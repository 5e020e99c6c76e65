//! A streamed map, as beats and as a file. Its gains travel in the order of the picture's pixels,
//! so they are flipped when the picture is.

use super::UniformityPlan;
use crate::cores::video::{Mirror, Packet};

impl UniformityPlan {
    /// One frame of the map, if it is streamed.
    pub(super) fn map_packet(&self) -> Option<Packet> {
        self.packet_for(self.layout.mirror.unwrap_or_default())
    }

    fn packet_for(&self, mirror: Mirror) -> Option<Packet> {
        let lanes = Some(self.layout.stream_lanes()).filter(|&lanes| lanes > 0)?;
        let (format, grid) = (self.layout.format, &self.tables.grids[0]);
        let pixel = |pixel: usize| {
            let (column, row) = (pixel % format.columns, pixel / format.columns);
            let (column, row) = mirror.place(column, row, format.columns);
            &grid.gains[grid.index(column, row, 0)..][..lanes / format.pixels_per_clock]
        };
        let gains = (0..format.columns * format.rows).flat_map(pixel);
        let values = gains.map(|&gain| gain.into()).collect();
        Some(Packet { lanes, values, marks: format.marks().collect() })
    }

    /// If the map is streamed, one frame of it as it lies in a DMA engine's buffer: `map.bin` and,
    /// if the picture can be flipped, `map_flip_N.bin` for each value N of the register `flip`.
    pub(crate) fn map_files(&self) -> Vec<(String, Vec<u8>)> {
        let first = self.layout.mirror.unwrap_or_default();
        let flipped = (0..4).filter(|_| self.layout.mirror.is_some()).map(|flip| {
            let mirror = Mirror { horizontal: flip & 1 != 0, vertical: flip & 2 != 0, ..first };
            (format!("map_flip_{flip}.bin"), mirror)
        });
        let file = |(name, mirror)| Some((name, self.bytes_of(&self.packet_for(mirror)?)));
        [("map.bin".into(), first)].into_iter().chain(flipped).filter_map(file).collect()
    }

    /// Each beat's `tdata`, low byte first.
    fn bytes_of(&self, packet: &Packet) -> Vec<u8> {
        let mut bytes = Vec::new();
        for beat in packet.values.chunks(packet.lanes) {
            let (mut pending, mut count) = (0u32, 0);
            for gain in beat {
                (pending, count) = (pending | gain << count, count + self.layout.entry_bits());
                while count >= 8 {
                    bytes.push(pending as u8);
                    (pending, count) = (pending >> 8, count - 8);
                }
            }
            bytes.extend((count > 0).then_some(pending as u8));
        }
        bytes
    }
}

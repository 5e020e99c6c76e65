//! The bytes on the wire.
//!
//! A frame is little-endian 32-bit words and their CRC-32, delimited and escaped as in SLIP
//! (RFC 1055).
//!
//! ```text
//! request   sequence | flags << 8 | count << 16,   address,   words to write …
//! reply     words read …,   sequence | failed << 8 | words done << 16
//! ```
//!
//! The board does nothing until a whole request has passed its checksum. A request with the
//! sequence number of the one before is answered again but not carried out again, so the host may
//! always retry.

use crate::cores::video::Packet;
use crate::pipeline::Controller;
use crate::verilog::Port;

pub(super) const END: u8 = 0xC0;
pub(super) const ESCAPE: u8 = 0xDB;
pub(super) const ESCAPED_END: u8 = 0xDC;
pub(super) const ESCAPED_ESCAPE: u8 = 0xDD;

/// Bytes in the longest frame, and the words that one request can carry.
pub(super) const MAX_BYTES: usize = 512;
pub(super) const MAX_WORDS: usize = MAX_BYTES / 4 - 3;

/// Bit numbers in a request's first word.
pub(super) const WRITE: u32 = 8;
/// The address is one of the bridge's own, and does not advance.
pub(super) const LOCAL: u32 = 9;
/// Carry the request out whatever its sequence number: the first of a connection.
pub(super) const FRESH: u32 = 10;

/// The bridge's own addresses. `IDENTITY` reads [`VideoLayout::identity`].
pub(super) const IDENTITY: u32 = 0;
/// Writing 1 captures the controller's output from its next frame on, 0 discards it. Reads 1
/// while a beat waits to enter the controller.
pub(super) const CAPTURE: u32 = 4;
/// Written, a word of video in; read, a word of video out. Fails if there is no room or no word.
pub(super) const VIDEO: u32 = 8;

/// In a word of video, the bits that hold codes, and above them `tuser` and `tlast`.
pub(super) const CODE_BITS: u32 = 30;

const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// `words` as they go on the wire.
pub(super) fn encode(words: &[u32]) -> Vec<u8> {
    let mut bytes: Vec<_> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
    bytes.extend(CRC.checksum(&bytes).to_le_bytes());
    let mut wire = vec![END];
    for byte in bytes {
        match byte {
            END => wire.extend([ESCAPE, ESCAPED_END]),
            ESCAPE => wire.extend([ESCAPE, ESCAPED_ESCAPE]),
            plain => wire.push(plain),
        }
    }
    wire.push(END);
    wire
}

/// Picks the undamaged frames out of a stream of bytes.
#[derive(Default)]
pub(super) struct Decoder {
    bytes: Vec<u8>,
    escaped: bool,
}

impl Decoder {
    /// The frame's words, if `byte` completes one.
    pub(super) fn push(&mut self, byte: u8) -> Option<Vec<u32>> {
        let escaped = std::mem::replace(&mut self.escaped, byte == ESCAPE);
        match byte {
            END => return checked(&std::mem::take(&mut self.bytes)),
            _ if self.bytes.len() > MAX_BYTES + 4 => {}
            ESCAPE => {}
            ESCAPED_END if escaped => self.bytes.push(END),
            ESCAPED_ESCAPE if escaped => self.bytes.push(ESCAPE),
            plain => self.bytes.push(plain),
        }
        None
    }
}

fn checked(frame: &[u8]) -> Option<Vec<u32>> {
    let (bytes, sum) = frame.split_last_chunk()?;
    let (words, rest) = bytes.as_chunks();
    (!words.is_empty() && rest.is_empty() && CRC.checksum(bytes) == u32::from_le_bytes(*sum))
        .then(|| words.iter().map(|word| u32::from_le_bytes(*word)).collect())
}

/// How the beats of one stream are packed into words: as many whole codes as fit in each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Packing {
    pub(super) lanes: usize,
    pub(super) bits: u32,
}

impl Packing {
    fn per_word(self) -> usize {
        (CODE_BITS / self.bits.max(1)) as usize
    }

    pub(super) fn beat_words(self) -> usize {
        self.lanes.div_ceil(self.per_word()).max(1)
    }

    /// The word of its beat that holds `lane`, and the lane's lowest bit there.
    pub(super) fn place(self, lane: usize) -> (usize, u32) {
        (lane / self.per_word(), (lane % self.per_word()) as u32 * self.bits)
    }

    pub(super) fn pack(self, packet: &Packet) -> Vec<u32> {
        let mut words = Vec::new();
        for (beat, (user, last)) in packet.marks.iter().enumerate() {
            let first = words.len();
            let marks = (u32::from(*user) | u32::from(*last) << 1) << CODE_BITS;
            words.resize(first + self.beat_words(), marks);
            for (lane, value) in packet.beat(beat).iter().enumerate() {
                words[first + self.place(lane).0] |= value << self.place(lane).1;
            }
        }
        words
    }

    pub(super) fn unpack(self, words: &[u32]) -> Packet {
        let mut packet = Packet { lanes: self.lanes, ..Packet::default() };
        for beat in words.chunks_exact(self.beat_words()) {
            let places = (0..self.lanes).map(|lane| self.place(lane));
            packet
                .values
                .extend(places.map(|(word, bit)| beat[word] >> bit & ((1 << self.bits) - 1)));
            packet.marks.push((beat[0] >> CODE_BITS & 1 != 0, beat[0] >> (CODE_BITS + 1) != 0));
        }
        packet
    }
}

/// The video into and out of a controller, as both ends of the link must see it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct VideoLayout {
    pub(super) input: Packing,
    /// No lanes unless the controller gives out video.
    pub(super) output: Packing,
    /// A checksum of all this and of the controller's signature.
    pub(super) identity: u32,
}

impl VideoLayout {
    /// `output` is the controller's `m_axis_video_tdata`, if it has one.
    pub(crate) fn new(controller: &Controller, output: Option<&Port>) -> Self {
        let common = &controller.common;
        let input = Packing { lanes: common.format.lanes(), bits: common.input_bits };
        let (lanes, bits) = output.map_or((0, 0), |port| (port.lanes, port.lane_width));
        let facts = [controller.registers().signature(), input.lanes as u32, input.bits, bits];
        let identity = CRC.checksum(&facts.map(u32::to_le_bytes).concat());
        Self { input, output: Packing { lanes, bits }, identity }
    }

    /// Bits in a code of the output; none if the controller drives its panel itself.
    pub(crate) fn output_bits(&self) -> Option<u32> {
        (self.output.lanes > 0).then_some(self.output.bits)
    }
}

//! The host's end of the link.

use super::VideoLayout;
use super::protocol::{
    self, CAPTURE, Decoder, FRESH, IDENTITY, LOCAL, MAX_BYTES, MAX_WORDS, VIDEO, WRITE,
};
use crate::cores::control::RegisterPort;
use crate::cores::video::{Packet, VideoFormat};
use crate::{Error, Frame, Result};
use indicatif::ProgressBar;
use serialport::SerialPort;
use std::io::ErrorKind;
use std::time::{Duration, Instant};

/// How often a request is sent before the link gives up.
const ATTEMPTS: u32 = 10;
/// How many timeouts' worth of time the controller may refuse video: two slow refreshes.
const STALL_TIMEOUTS: u32 = 20;

/// A connection to a board that runs the expected configuration.
pub(crate) struct Link {
    port: Box<dyn SerialPort>,
    name: String,
    layout: VideoLayout,
    timeout: Duration,
    sequence: u8,
    decoder: Decoder,
    /// Requests that had to be sent again.
    pub(crate) retries: u64,
}

/// What the board did of a request.
struct Reply {
    read: Vec<u32>,
    done: usize,
}

impl Link {
    /// Opens `path`. `patience` is how long to wait for a reply beyond its time on the wire.
    pub(crate) fn open(
        path: &str,
        baud: u32,
        patience: Duration,
        layout: VideoLayout,
    ) -> Result<Self> {
        let port = serialport::new(path, baud).timeout(Duration::from_millis(20)).open();
        let port = port.map_err(|cause| Error::input(format!("cannot open {path}: {cause}")))?;
        // Ten bits a byte, a longest frame each way.
        let timeout = patience + Duration::from_secs_f64(20.0 * MAX_BYTES as f64 / f64::from(baud));
        let decoder = Decoder::default();
        let mut link =
            Self { port, name: path.into(), layout, timeout, sequence: 0, decoder, retries: 0 };
        // Whatever an earlier connection left unread could pass for a reply.
        link.port.clear(serialport::ClearBuffer::Input).map_err(|cause| link.broken(cause))?;
        let identity = link.request(1 << LOCAL | 1 << FRESH, IDENTITY, 1, &[])?.read;
        if identity != [layout.identity] {
            let reason = "runs another configuration: its signature differs. Nothing was written";
            return Err(Error::failed(format!("the board on {path} {reason}")));
        }
        Ok(link)
    }

    fn broken(&self, cause: impl std::fmt::Display) -> Error {
        Error::failed(format!("{}: {cause}", self.name))
    }

    /// Sends a request until it is answered. The board carries it out once.
    fn request(&mut self, flags: u32, address: u32, count: usize, words: &[u32]) -> Result<Reply> {
        self.sequence = self.sequence.wrapping_add(1);
        let header = u32::from(self.sequence) | flags | (count as u32) << 16;
        let frame = protocol::encode(&[&[header, address], words].concat());
        let mut heard = false;
        for _ in 0..ATTEMPTS {
            match self.port.write_all(&frame) {
                Err(cause) if cause.kind() != ErrorKind::TimedOut => return Err(self.broken(cause)),
                _ => {}
            }
            if let Some(reply) = self.listen(&mut heard)? {
                let expected = if flags & 1 << WRITE == 0 { reply.done } else { 0 };
                if reply.done <= count && reply.read.len() == expected {
                    return Ok(reply);
                }
            }
            self.retries += 1;
        }
        Err(self.broken(match heard {
            true => format!(
                "no undamaged reply in {ATTEMPTS} attempts; check `board.baud` and the cable"
            ),
            false => format!(
                "no reply in {ATTEMPTS} attempts; check the port, and that the board runs a \
                 paneldrive bitstream with the same `board.baud`"
            ),
        }))
    }

    /// Waits for the reply to the latest request.
    fn listen(&mut self, heard: &mut bool) -> Result<Option<Reply>> {
        let deadline = Instant::now() + self.timeout;
        let mut bytes = [0; MAX_BYTES];
        while Instant::now() < deadline {
            let count = match self.port.read(&mut bytes) {
                Ok(count) => count,
                Err(cause)
                    if matches!(cause.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) =>
                {
                    0
                }
                Err(cause) => return Err(self.broken(cause)),
            };
            *heard |= count > 0;
            for byte in &bytes[..count] {
                if let Some(mut read) = self.decoder.push(*byte)
                    && let Some(trailer) =
                        read.pop().filter(|trailer| *trailer as u8 == self.sequence)
                {
                    return Ok(Some(Reply { read, done: (trailer >> 16) as usize }));
                }
            }
        }
        Ok(None)
    }

    fn write_local(&mut self, address: u32, words: &[u32]) -> Result<usize> {
        Ok(self.request(1 << LOCAL | 1 << WRITE, address, words.len(), words)?.done)
    }

    fn read_local(&mut self, address: u32, count: usize) -> Result<Vec<u32>> {
        Ok(self.request(1 << LOCAL, address, count, &[])?.read)
    }

    /// Sends `frame` to the controller.
    pub(crate) fn show(
        &mut self,
        frame: &Frame,
        format: VideoFormat,
        progress: &ProgressBar,
    ) -> Result<()> {
        self.exchange(frame, format, 0, progress).map(drop)
    }

    /// Sends `frame`, after one that [`Link::show`] sent, and reads back what the controller makes
    /// of it.
    pub(crate) fn capture(
        &mut self,
        frame: &Frame,
        format: VideoFormat,
        progress: &ProgressBar,
    ) -> Result<Frame> {
        let expected = format.frame_beats() * self.layout.output.beat_words();
        let words = self.exchange(frame, format, expected, progress)?;
        self.write_local(CAPTURE, &[0])?;
        let frame = self.layout.output.unpack(&words).to_frame(format);
        frame.ok_or_else(|| self.broken("what came back is not one whole frame"))
    }

    /// Sends a frame, and reads `expected` words whenever the controller has no room for more.
    fn exchange(
        &mut self,
        frame: &Frame,
        format: VideoFormat,
        expected: usize,
        progress: &ProgressBar,
    ) -> Result<Vec<u32>> {
        let words = self.layout.input.pack(&Packet::of_frame(frame, format));
        self.write_local(CAPTURE, &[u32::from(expected > 0)])?;
        progress.set_length((words.len() + expected) as u64);
        let (mut sent, mut read, mut moved) = (0, Vec::new(), Instant::now());
        while sent < words.len() || read.len() < expected || self.read_local(CAPTURE, 1)? != [0] {
            let before = sent + read.len();
            let chunk = &words[sent..words.len().min(sent + MAX_WORDS)];
            let taken = if chunk.is_empty() { 0 } else { self.write_local(VIDEO, chunk)? };
            sent += taken;
            if taken < MAX_WORDS && read.len() < expected {
                read.extend(self.read_local(VIDEO, MAX_WORDS.min(expected - read.len()))?);
            }
            progress.set_position((sent + read.len()) as u64);
            if sent + read.len() > before {
                moved = Instant::now();
            } else if moved.elapsed() > self.timeout * STALL_TIMEOUTS {
                return Err(
                    self.broken("the controller takes no video; is `enable` set in `control`?")
                );
            }
        }
        Ok(read)
    }

    fn refused(&self, address: u32) -> Error {
        self.broken(format!("the controller refused the access to {address:#x}"))
    }
}

impl RegisterPort for Link {
    fn read(&mut self, address: u32) -> Result<u32> {
        self.request(0, address, 1, &[])?.read.pop().ok_or_else(|| self.refused(address))
    }

    fn write_words(&mut self, mut address: u32, words: &[u32]) -> Result<()> {
        for chunk in words.chunks(MAX_WORDS) {
            let done = self.request(1 << WRITE, address, chunk.len(), chunk)?.done;
            address = address.wrapping_add(4 * done as u32);
            if done < chunk.len() {
                return Err(self.refused(address));
            }
        }
        Ok(())
    }
}

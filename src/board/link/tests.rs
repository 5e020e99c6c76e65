//! The protocol alone, and `paneldrive link` against a simulated board through a pseudo-terminal.

use super::protocol::{Decoder, END, Packing, encode};
use crate::cores::video::Packet;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn decode(bytes: &[u8]) -> Vec<Vec<u32>> {
    let mut decoder = Decoder::default();
    bytes.iter().filter_map(|byte| decoder.push(*byte)).collect()
}

/// Words rich in the bytes that need an escape.
fn words() -> impl Strategy<Value = Vec<u32>> {
    let byte = || prop_oneof![any::<u8>(), prop::sample::select(vec![0xC0, 0xDB, 0xDC, 0xDD])];
    prop::collection::vec([byte(), byte(), byte(), byte()].prop_map(u32::from_le_bytes), 1..=128)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_frame_is_found_after_any_noise(noise in prop::collection::vec(any::<u8>(), 0..900), words in words()) {
        prop_assert_eq!(decode(&[noise, encode(&words)].concat()), [words]);
    }

    #[test]
    fn a_damaged_frame_is_never_taken_for_another(
        words in words(),
        faults in prop::collection::vec((any::<prop::sample::Index>(), any::<Option<u8>>()), 1..5),
    ) {
        let mut wire = encode(&words);
        for (at, replacement) in faults {
            let at = at.index(wire.len());
            wire.splice(at..=at, replacement);
        }
        wire.push(END);
        prop_assert!(decode(&wire).iter().all(|frame| *frame == words));
    }

    #[test]
    fn video_survives_packing(lanes in 1..=12usize, bits in 1..=16u32, beats in prop::collection::vec(any::<([u32; 12], (bool, bool))>(), 0..9)) {
        let values = beats.iter().flat_map(|beat| &beat.0[..lanes]).map(|value| value % (1 << bits));
        let packet = Packet { lanes, values: values.collect(), marks: beats.iter().map(|beat| beat.1).collect() };
        let packing = Packing { lanes, bits };
        prop_assert_eq!(packing.unpack(&packing.pack(&packet)), packet);
    }
}

#[test]
fn a_rate_that_the_clock_cannot_make_is_refused() {
    assert_eq!(super::clocks_per_bit(12.0, 115_200), Ok(104));
    assert!(
        super::clocks_per_bit(12.0, 2_700_000).is_err()
            && super::clocks_per_bit(12.0, 4_000_000).is_err()
    );
}

#[cfg(unix)]
mod board;

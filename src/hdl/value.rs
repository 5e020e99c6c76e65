//! The values a signal can carry (flags, words, states) and the methods logic may call on them.

use num_traits::PrimInt;
use std::ops::{Add, BitOr, Shl, Sub};

/// The widest word. Anything wider is [`Lanes`](super::Lanes).
pub(crate) const MAX_WIDTH: u32 = 62;

/// What a signal's bits stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    /// One bit.
    Flag,
    /// A number.
    Word,
    /// An enumeration: its type's name and its variants.
    States(&'static str, &'static [&'static str]),
}

/// A type that a signal can carry: `bool`, `i64`, or an enumeration made by `states!`.
pub trait Value: Copy + Default + 'static {
    /// What the bits stand for.
    const MEANING: Meaning;
    /// The value as a number.
    fn to_word(self) -> i64;
    /// The value of a number.
    fn from_word(word: i64) -> Self;
    /// Keeps the bits in `mask`, and extends the bit `sign` if that is not 0.
    fn cut(self, mask: i64, sign: i64) -> Self;
}

impl Value for bool {
    const MEANING: Meaning = Meaning::Flag;
    #[inline(always)]
    fn to_word(self) -> i64 {
        self.into()
    }
    #[inline(always)]
    fn from_word(word: i64) -> Self {
        word & 1 != 0
    }
    #[inline(always)]
    fn cut(self, mask: i64, _sign: i64) -> Self {
        self & (mask != 0)
    }
}

impl Value for i64 {
    const MEANING: Meaning = Meaning::Word;
    #[inline(always)]
    fn to_word(self) -> i64 {
        self
    }
    #[inline(always)]
    fn from_word(word: i64) -> Self {
        word
    }
    #[inline(always)]
    fn cut(self, mask: i64, sign: i64) -> Self {
        ((self & mask) ^ sign).wrapping_sub(sign)
    }
}

/// Declares the states of a state machine; a `Reg<State>` resets to the first.
#[doc(hidden)]
#[macro_export]
macro_rules! paneldrive_states {
    ($(#[$doc:meta])* $vis:vis enum $name:ident { $($(#[$each:meta])* $state:ident),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        $vis enum $name { $($(#[$each])* $state),+ }

        impl Default for $name {
            fn default() -> Self {
                [$(Self::$state),+][0]
            }
        }

        impl $crate::hdl::Value for $name {
            const MEANING: $crate::hdl::Meaning =
                $crate::hdl::Meaning::States(stringify!($name), &[$(stringify!($state)),+]);
            fn to_word(self) -> i64 {
                self as i64
            }
            fn from_word(word: i64) -> Self {
                [$(Self::$state),+].get(word as usize).copied().unwrap_or_default()
            }
            #[inline(always)]
            fn cut(self, _mask: i64, _sign: i64) -> Self {
                self
            }
        }
    };
}

/// Bits needed to hold `0..=largest`; at least 1.
pub fn width_of(largest: impl PrimInt) -> u32 {
    (u128::BITS - largest.to_u128().unwrap_or(0).leading_zeros()).max(1)
}

/// Bits needed to hold `-magnitude..=magnitude` in two's complement.
pub fn signed_width(magnitude: impl PrimInt) -> u32 {
    width_of(magnitude) + 1
}

/// A word of `width` ones.
pub fn mask(width: u32) -> i64 {
    ((1u64 << width.min(63)) - 1) as i64
}

/// Methods on a word inside `#[hdl_gen]` logic.
pub trait WordOps {
    /// Whether the word is not 0.
    fn any(self) -> bool;
    /// One bit, counted from the least significant.
    fn get_bit(self, bit: i64) -> bool;
}

impl WordOps for i64 {
    #[inline(always)]
    fn any(self) -> bool {
        self != 0
    }
    #[inline(always)]
    fn get_bit(self, bit: i64) -> bool {
        (self >> bit) & 1 != 0
    }
}

/// A loop index as a word: `self.row.val() == i.to_bits()`.
pub trait IndexOps {
    /// The index as a word.
    fn to_bits(self) -> i64;
}

impl IndexOps for usize {
    #[inline(always)]
    fn to_bits(self) -> i64 {
        self as i64
    }
}

/// A flag as a number: `self.count.val() + self.step.val().to_bits()`. To assign a flag alone to
/// a word, use `.into()`.
pub trait FlagOps {
    /// The flag as 0 or 1.
    fn to_bits(self) -> Digit;
}

impl FlagOps for bool {
    #[inline(always)]
    fn to_bits(self) -> Digit {
        Digit(self.into())
    }
}

/// 0 or 1. rust-hdl leaves no trace of `to_bits` in its syntax tree, so this type offers only the
/// operators whose result is a word whether the operand is taken for a flag or for a number.
#[derive(Clone, Copy)]
pub struct Digit(i64);

macro_rules! digit_operators {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator<i64> for Digit {
            type Output = i64;
            #[inline(always)]
            fn $method(self, word: i64) -> i64 {
                self.0.$method(word)
            }
        }
        impl $operator<Digit> for i64 {
            type Output = i64;
            #[inline(always)]
            fn $method(self, digit: Digit) -> i64 {
                self.$method(digit.0)
            }
        }
    )+};
}
digit_operators!(Add add, Sub sub, BitOr bitor, Shl shl);

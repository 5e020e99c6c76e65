//! Ports, wires and registers whose width is chosen at run time.

use super::Clock;
use super::clock::{Phase, phase};
use super::inspect::{self, Crossing, Offer, Register, Role, Shape, Tap};
use super::value::{Meaning, Value, mask, width_of};
use num_traits::PrimInt;
use rust_hdl::prelude::{Block, Logic, LogicJoin, Probe};
use std::cell::OnceCell;
use std::marker::PhantomData;

/// What a register without a reset, or a memory word never written, holds in simulation. It is
/// not 0, so that logic which relies on such a value disagrees with its model.
pub(crate) const GARBAGE: i64 = 0x2D6B_5A4D_B6A5_69B5;

/// Marks what a [`Signal`] is to its block.
pub trait Kind: Clone + 'static {
    #[doc(hidden)]
    const ROLE: Role;
    #[doc(hidden)]
    const ALWAYS_REGISTERED: bool = false;
}

/// An input port.
#[derive(Clone)]
pub struct In;
/// An output port.
#[derive(Clone)]
pub struct Out;
/// A combinational value inside a block.
#[derive(Clone)]
pub struct Combinational;
/// A register inside a block.
#[derive(Clone)]
pub struct Clocked;
/// The reset of a top block that makes its own.
#[derive(Clone)]
pub struct OwnReset;

impl Kind for In {
    const ROLE: Role = Role::Input;
}
impl Kind for Out {
    const ROLE: Role = Role::Output;
}
impl Kind for Combinational {
    const ROLE: Role = Role::Internal;
}
impl Kind for Clocked {
    const ROLE: Role = Role::Internal;
    const ALWAYS_REGISTERED: bool = true;
}
impl Kind for OwnReset {
    const ROLE: Role = Role::Reset;
}

/// An input port.
pub type Input<T = i64> = Signal<In, T>;
/// An output port: combinational, or a register after [`Signal::registered`].
pub type Output<T = i64> = Signal<Out, T>;
/// A combinational value. Assign it on every path before reading it.
pub type Wire<T = i64> = Signal<Combinational, T>;
/// A register. It resets to 0 unless it is built otherwise.
pub type Reg<T = i64> = Signal<Clocked, T>;
/// A top block with a field `aresetn` of this type drives the active-low reset of the whole design
/// itself, and has no port of that name. Likewise a `Wire<bool>` with a clock's name is that clock.
pub type ResetWire = Signal<OwnReset, bool>;

/// A flag, word or state in a circuit. Logic assigns `next` and reads `val()`.
///
/// Flags and states come from `default()`, words from [`Signal::new`]. A word left at its default
/// has no width and is refused.
#[derive(Clone)]
pub struct Signal<K: Kind, T: Value = i64> {
    /// What logic assigns: a wire's value, or a register's after the edge.
    pub next: T,
    held: T,
    mask: i64,
    sign: i64,
    width: Option<u32>,
    registered: bool,
    reset: Option<T>,
    powers_up: bool,
    crossing: Option<Crossing>,
    tap: OnceCell<Tap>,
    kind: PhantomData<K>,
}

impl<K: Kind, T: Value> Default for Signal<K, T> {
    fn default() -> Self {
        Self::with_width(match T::MEANING {
            Meaning::Flag => Some(1),
            Meaning::Word => None,
            Meaning::States(_, states) => Some(width_of(states.len() - 1)),
        })
    }
}

impl<K: Kind, T: Value> Signal<K, T> {
    fn with_width(width: Option<u32>) -> Self {
        Self {
            next: T::default(),
            held: T::default(),
            mask: mask(width.unwrap_or(0)),
            sign: 0,
            width,
            registered: K::ALWAYS_REGISTERED,
            reset: Some(T::default()),
            powers_up: false,
            crossing: None,
            tap: OnceCell::new(),
            kind: PhantomData,
        }
    }

    #[inline(always)]
    fn is_register(&self) -> bool {
        K::ALWAYS_REGISTERED || (matches!(K::ROLE, Role::Output) && self.registered)
    }

    /// The value during this clock.
    #[inline(always)]
    pub fn val(&self) -> T {
        if self.is_register() {
            self.held
        } else if matches!(K::ROLE, Role::Input)
            && let Some(tap) = self.tap.get()
        {
            T::from_word(tap.get()).cut(self.mask, self.sign)
        } else {
            self.next.cut(self.mask, self.sign)
        }
    }

    /// The same signal, or an absent one if `present` is false.
    pub fn only_if(mut self, present: bool) -> Self {
        if !present {
            (self.width, self.mask, self.sign) = (Some(0), 0, 0);
            self.reset = Some(T::default());
            self.upset(T::default());
        }
        self
    }

    /// A register that resets to `value`.
    pub fn resets_to(mut self, value: T) -> Self {
        self.upset(value);
        self.reset = Some(self.held);
        self
    }

    /// A register with no reset, for data that a flag with a reset qualifies.
    pub fn without_reset(mut self) -> Self {
        self.upset(T::from_word(GARBAGE));
        self.reset = None;
        self
    }

    /// A register that an FPGA's bitstream sets to `value` and the reset leaves alone: for making
    /// the reset itself.
    pub fn powers_up_as(mut self, value: T) -> Self {
        self.upset(value);
        (self.reset, self.powers_up) = (None, true);
        self
    }

    /// A register of a synchroniser.
    pub(super) fn in_crossing(mut self, place: Crossing) -> Self {
        self.crossing = Some(place);
        self
    }

    /// Overwrites a register between clocks, as a particle strike would.
    pub(crate) fn upset(&mut self, value: T) {
        self.held = value.cut(self.mask, self.sign);
        self.next = self.held;
    }

    fn shape(&self) -> Shape {
        Shape {
            role: K::ROLE,
            meaning: T::MEANING,
            width: self.width,
            signed: self.sign != 0,
            register: self.is_register().then(|| Register {
                reset: self.reset.map(T::to_word),
                power_up: self.powers_up.then(|| self.held.to_word()),
                clock: Clock::current().name,
                crossing: self.crossing,
            }),
        }
    }
}

impl<K: Kind> Signal<K, i64> {
    /// An unsigned word of `width` bits.
    pub fn new(width: u32) -> Self {
        Self::with_width(Some(width))
    }

    /// An unsigned word just wide enough for `largest`.
    pub fn up_to(largest: impl PrimInt) -> Self {
        Self::new(width_of(largest))
    }

    /// The same word in two's complement.
    pub fn signed(mut self) -> Self {
        self.sign = self.mask - (self.mask >> 1);
        self.upset(self.held);
        self
    }
}

impl Reg {
    /// A pipeline register of `width` bits, with no reset.
    pub fn data(width: u32) -> Self {
        Self::new(width).without_reset()
    }
}

impl<T: Value> Output<T> {
    /// The port comes straight from a register, which resets to 0 unless it is built otherwise.
    pub fn registered(mut self) -> Self {
        self.registered = true;
        self
    }
}

impl Output {
    /// A port straight from a pipeline register of `width` bits, with no reset.
    pub fn data(width: u32) -> Self {
        Self::new(width).registered().without_reset()
    }
}

impl Output<bool> {
    /// A flag straight from a register that resets to false.
    pub fn flag() -> Self {
        Self::default().registered()
    }
}

impl<K: Kind, T: Value> Logic for Signal<K, T> {
    fn update(&mut self) {}
}

impl<K: Kind, T: Value> LogicJoin for Signal<K, T> {}

impl<K: Kind, T: Value> Block for Signal<K, T> {
    fn connect_all(&mut self) {}

    #[inline(always)]
    fn update_all(&mut self) {
        let before = self.held;
        if self.is_register() {
            match (phase(), self.reset) {
                (Phase::Settle, _) | (Phase::Clear, None) => {}
                (Phase::ResetEdge | Phase::Clear, Some(value)) => self.held = value,
                _ => self.held = self.next.cut(self.mask, self.sign),
            }
            self.next = self.held;
        }
        if matches!(K::ROLE, Role::Output | Role::Reset)
            && let Some(tap) = self.tap.get()
        {
            let now = self.val().to_word();
            tap.publish(if self.is_register() { before.to_word() } else { now }, now);
        }
    }

    /// Elaboration counts the passes a circuit needs, so nothing watches for changes.
    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let tap = inspect::wants_taps().then(|| self.tap.get_or_init(Tap::default).clone());
        let offer = Offer::Signal { shape: self.shape(), value: self.val().to_word(), tap };
        inspect::offer_leaf(offer, name, self, probe);
    }
}

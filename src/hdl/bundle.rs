//! Groups of signals, and the one statement that connects a whole group.

use super::inspect::{self, Offer};
use super::signal::{Kind, Signal};
use super::value::Value;
use rust_hdl::prelude::ast::{VerilogLink, VerilogLinkDetails};
use rust_hdl::prelude::{Block, Logic, LogicJoin, Probe};
use std::ops::{Deref, DerefMut};

/// Equal signals packed into one Verilog vector, element 0 lowest. This is how a port is wider
/// than a word. Inside a block, prefer a plain `Vec` of signals.
#[derive(Clone)]
pub struct Lanes<S> {
    lanes: Vec<S>,
    whole_bytes: bool,
}

impl<S> Default for Lanes<S> {
    fn default() -> Self {
        Self { lanes: Vec::new(), whole_bytes: false }
    }
}

impl<S: Clone> Lanes<S> {
    /// `count` copies of `lane`.
    pub fn new(count: usize, lane: S) -> Self {
        Self { lanes: vec![lane; count], whole_bytes: false }
    }

    /// Pads the top of the vector to whole bytes: zeros on an output, ignored on an input.
    pub fn in_whole_bytes(mut self) -> Self {
        self.whole_bytes = true;
        self
    }
}

impl<S> Deref for Lanes<S> {
    type Target = [S];
    #[inline(always)]
    fn deref(&self) -> &[S] {
        &self.lanes
    }
}

impl<S> DerefMut for Lanes<S> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [S] {
        &mut self.lanes
    }
}

impl<S> Logic for Lanes<S> {
    fn update(&mut self) {}
}

impl<S> LogicJoin for Lanes<S> {}

impl<K: Kind, T: Value> Block for Lanes<Signal<K, T>> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        for lane in &mut self.lanes {
            lane.update_all();
        }
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        let offer = Offer::Lanes { whole_bytes: self.whole_bytes };
        inspect::offer_group(offer, name, self, &self.lanes, probe);
    }
}

/// Something whose values can be assigned to a `Target` of the same layout.
pub trait Drive<Target> {
    /// Assigns them.
    fn drive(&mut self, target: &mut Target);
}

impl<A: Kind, B: Kind, T: Value> Drive<Signal<B, T>> for Signal<A, T> {
    #[inline(always)]
    fn drive(&mut self, target: &mut Signal<B, T>) {
        target.next = self.val();
    }
}

impl<A: Drive<B>, B> Drive<Lanes<B>> for Lanes<A> {
    #[inline(always)]
    fn drive(&mut self, target: &mut Lanes<B>) {
        for (source, target) in self.lanes.iter_mut().zip(&mut target.lanes) {
            source.drive(target);
        }
    }
}

/// `Wires::join(&mut source, &mut target)` assigns every signal of a [`Lanes`] or a `bundle!`
/// from its namesake.
pub struct Wires;

impl Wires {
    /// Assigns every signal of `target` from `source`.
    #[inline(always)]
    pub fn join<T>(source: &mut impl Drive<T>, target: &mut T) {
        source.drive(target);
    }

    /// What `#[hdl_gen]` calls in place of [`Wires::join`].
    #[doc(hidden)]
    pub fn join_hdl(_: &str, source: &str, target: &str) -> Vec<VerilogLink> {
        vec![VerilogLink::Forward(VerilogLinkDetails {
            my_name: String::new(),
            owner_name: source.into(),
            other_name: target.into(),
        })]
    }
}

/// Makes a struct of signals a group of ports, named `group_field` in Verilog.
///
/// `bundle!(Pixels<K> { valid, codes })` is for a struct generic over its signals' [`Kind`].
/// `bundle!(Stream<F, B> { data, valid } back { ready })` has signals of kind `B` that run against
/// the flow, which [`Wires::join`] assigns from target to source.
/// `bundle!(Place { address, low_bit })` is for constants, which are never joined.
#[doc(hidden)]
#[macro_export]
macro_rules! paneldrive_bundle {
    ($name:ident { $($field:ident),+ $(,)? }) => {
        $crate::paneldrive_bundle!(@group $name [] { $($field),+ } {});
    };
    ($name:ident<$k:ident> { $($forward:ident),+ $(,)? }) => {
        $crate::paneldrive_bundle!(@group $name [K] { $($forward),+ } {});
        $crate::paneldrive_bundle!(@drive $name [K] [K2] { $($forward),+ } {});
    };
    ($name:ident<$f:ident, $b:ident> { $($forward:ident),+ $(,)? } back { $($back:ident),+ $(,)? }) => {
        $crate::paneldrive_bundle!(@group $name [F, B] { $($forward),+ } { $($back),+ });
        $crate::paneldrive_bundle!(@drive $name [F, B] [F2, B2] { $($forward),+ } { $($back),+ });
    };
    (@group $name:ident [$($k:ident),*] { $($forward:ident),+ } { $($back:ident),* }) => {
        impl<$($k: $crate::hdl::Kind),*> $crate::hdl::prelude::Logic for $name<$($k),*> {
            fn update(&mut self) {}
        }

        impl<$($k: $crate::hdl::Kind),*> $crate::hdl::prelude::logic::LogicJoin for $name<$($k),*> {}

        impl<$($k: $crate::hdl::Kind),*> $crate::hdl::prelude::block::Block for $name<$($k),*> {
            fn connect_all(&mut self) {}

            #[inline]
            fn update_all(&mut self) {
                $(self.$forward.update_all();)+
                $(self.$back.update_all();)*
            }

            fn has_changed(&self) -> bool {
                false
            }

            fn accept(&self, name: &str, probe: &mut dyn $crate::hdl::prelude::probe::Probe) {
                probe.visit_start_namespace(name, self);
                $(self.$forward.accept(stringify!($forward), probe);)+
                $(self.$back.accept(concat!("<", stringify!($back)), probe);)*
                probe.visit_end_namespace(name, self);
            }
        }
    };
    (@drive $name:ident [$($k:ident),+] [$($other:ident),+] { $($forward:ident),+ } { $($back:ident),* }) => {
        impl<$($k: $crate::hdl::Kind,)+ $($other: $crate::hdl::Kind),+>
            $crate::hdl::Drive<$name<$($other),+>> for $name<$($k),+>
        {
            #[inline(always)]
            fn drive(&mut self, target: &mut $name<$($other),+>) {
                $($crate::hdl::Drive::drive(&mut self.$forward, &mut target.$forward);)+
                $($crate::hdl::Drive::drive(&mut target.$back, &mut self.$back);)*
            }
        }
    };
}

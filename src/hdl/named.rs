//! A list of signals or blocks that is made at run time and that logic can index by name.

use super::inspect::{self, Offer};
use rust_hdl::prelude::{Block, Logic, Probe};
use std::ops::{Index, IndexMut};
use std::rc::Rc;

/// Items with names: `list["enable"]`, `list[("contrast", channel)]` for the neighbours that share
/// a name, or `list[i]` by position. Elaboration refuses a name that is not in the list.
pub struct Named<B> {
    names: Rc<[String]>,
    items: Vec<B>,
}

impl<B> Default for Named<B> {
    fn default() -> Self {
        std::iter::empty().collect()
    }
}

impl<B> FromIterator<(String, B)> for Named<B> {
    fn from_iter<I: IntoIterator<Item = (String, B)>>(items: I) -> Self {
        let (names, items): (Vec<_>, _) = items.into_iter().unzip();
        Self { names: names.into(), items }
    }
}

impl<B> Named<B> {
    /// Whether there is no item.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// The number of items.
    pub fn len(&self) -> usize {
        self.items.len()
    }
}

/// A way to pick an item of a [`Named`].
pub trait Key {
    fn position(self, names: &[String]) -> usize;
}

impl Key for usize {
    #[inline(always)]
    fn position(self, _: &[String]) -> usize {
        self
    }
}

impl Key for &str {
    #[inline(always)]
    fn position(self, names: &[String]) -> usize {
        let mut position = 0;
        while position < names.len() && names[position] != self {
            position += 1;
        }
        position
    }
}

impl Key for (&str, usize) {
    #[inline(always)]
    fn position(self, names: &[String]) -> usize {
        self.0.position(names) + self.1
    }
}

impl<B, K: Key> Index<K> for Named<B> {
    type Output = B;
    #[inline(always)]
    fn index(&self, key: K) -> &B {
        &self.items[key.position(&self.names)]
    }
}

impl<B, K: Key> IndexMut<K> for Named<B> {
    #[inline(always)]
    fn index_mut(&mut self, key: K) -> &mut B {
        &mut self.items[key.position(&self.names)]
    }
}

impl<B> Logic for Named<B> {
    fn update(&mut self) {}
}

impl<B: Block> Block for Named<B> {
    fn connect_all(&mut self) {}

    #[inline]
    fn update_all(&mut self) {
        self.items.update_all();
    }

    fn has_changed(&self) -> bool {
        false
    }

    fn accept(&self, name: &str, probe: &mut dyn Probe) {
        inspect::offer_group(Offer::Named(self.names.clone()), name, self, &self.items, probe);
    }
}

//! The fields of a register map, as the lists from which the blocks are built.

use super::standard::SIZE;
use super::{Access, Field, Register};
use crate::hdl::prelude::*;

/// Where a field is, and how it behaves.
pub(super) struct Place {
    /// The register's position in the map.
    pub(super) register: Const,
    pub(super) low_bit: Const,
    /// A setting's domain, or -1 if it acts at once; an event's bit in `interrupt_enable`.
    pub(super) class: Const,
}
bundle!(Place { register, low_bit, class });

/// The fields of one kind, in order of address.
pub(super) struct Fields<'a> {
    registers: &'a [Register],
    /// Each with its register's position.
    fields: Vec<(usize, &'a Field)>,
}

impl<'a> Fields<'a> {
    fn of(registers: &'a [Register], wanted: fn(Access) -> bool) -> Self {
        let all = registers.iter().enumerate();
        let all = all.flat_map(|(at, register)| register.fields.iter().map(move |f| (at, f)));
        Self { registers, fields: all.filter(|(_, field)| wanted(field.access)).collect() }
    }

    pub(super) fn settings(registers: &'a [Register]) -> Self {
        Self::of(registers, |access| matches!(access, Access::Setting(_)))
    }

    pub(super) fn statuses(registers: &'a [Register]) -> Self {
        Self::of(registers, |access| access == Access::Status)
    }

    pub(super) fn events(registers: &'a [Register]) -> Self {
        Self::of(registers, |access| matches!(access, Access::Event(_)))
    }

    pub(super) fn commands(registers: &'a [Register]) -> Self {
        Self::of(registers, |access| access == Access::Command)
    }

    /// Those for which `wanted` holds, given the register's address.
    pub(super) fn only(&self, wanted: impl Fn(u32, &Field) -> bool) -> Self {
        let kept = self.fields.iter().filter(|(at, f)| wanted(self.registers[*at].address, f));
        Self { registers: self.registers, fields: kept.copied().collect() }
    }

    /// Those outside the registers that every controller has.
    pub(super) fn of_cores(&self) -> Self {
        self.only(|address, _| address > SIZE)
    }

    /// Where each of `some` is in this list.
    pub(super) fn positions(&self, some: &Self) -> Vec<Const> {
        let found = (0..self.fields.len()).filter(|at| some.fields.contains(&self.fields[*at]));
        found.map(Const::new).collect()
    }

    /// An item for each, under its name.
    pub(super) fn each<B>(&self, item: impl Fn(&Field) -> B) -> Named<B> {
        self.fields.iter().map(|(_, field)| (field.name.clone(), item(field))).collect()
    }

    pub(super) fn places(&self) -> Named<Place> {
        let place = |register: usize, field: &Field| Place {
            register: Const::new(register),
            low_bit: Const::new(field.low_bit),
            class: Const::new(match field.access {
                Access::Setting(Some(domain)) => domain as i64,
                Access::Event(bit) => bit.into(),
                _ => -1,
            }),
        };
        self.fields.iter().map(|(at, field)| (field.name.clone(), place(*at, field))).collect()
    }
}

/// An item for each register, under its name.
pub(super) fn per_register<B>(registers: &[Register], item: impl Fn(&Register) -> B) -> Named<B> {
    registers.iter().map(|register| (register.name.clone(), item(register))).collect()
}

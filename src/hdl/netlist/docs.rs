//! The doc comments on the fields of this crate's blocks and bundles, which `build.rs` collects.
//!
//! rust-hdl does not tell a block's type, so a struct is known by the names of its fields.

use super::Module;
use crate::hdl::inspect::Field;
use std::sync::LazyLock;

/// The fields of one struct: each with its name, its type and its doc comment.
#[derive(Default)]
pub(super) struct Docs {
    name: &'static str,
    fields: Vec<[&'static str; 3]>,
}

static ALL: LazyLock<Vec<Docs>> = LazyLock::new(|| {
    let of_struct = |text: &'static str| {
        let mut lines = text.lines();
        let name = lines.next()?;
        let fields = lines.filter_map(|line| Vec::from_iter(line.split('\t')).try_into().ok());
        Some(Docs { name, fields: fields.collect() })
    };
    include_str!(concat!(env!("OUT_DIR"), "/fields.txt"))
        .split("\n\n")
        .filter_map(of_struct)
        .collect()
});

/// `lane` for `lane$3`, and `ready` for the `<ready` of a bundle.
fn stem(field: &str) -> &str {
    field.trim_start_matches('<').split('$').next().unwrap_or_default()
}

impl Docs {
    /// The struct that has `fields`. Of several, that which `written_type` names.
    pub(super) fn of(fields: &[Field], written_type: &str) -> Option<&'static Self> {
        let mut names = Vec::from_iter(fields.iter().map(|field| stem(&field.name)));
        names.dedup();
        let fits = |docs: &&Self| {
            // An empty `Vec` leaves no trace.
            let is_seen =
                |[name, kind, _]: &[&str; 3]| names.contains(name) || kind.contains("Vec<");
            docs.fields.iter().all(is_seen) && names.iter().all(|name| docs.field(name).is_some())
        };
        let rank = |docs: &&Self| (!written_type.contains(docs.name), docs.fields.len());
        ALL.iter().filter(fits).min_by_key(rank)
    }

    fn field(&self, name: &str) -> Option<&[&'static str; 3]> {
        self.fields.iter().find(|field| field[0] == name)
    }

    /// The type and the doc comment of a field. Of a `Vec`, only the first item has the comment.
    pub(super) fn about(docs: Option<&Self>, field: &str) -> (&'static str, &'static str) {
        let [_, kind, doc] = docs.and_then(|docs| docs.field(stem(field))).unwrap_or(&[""; 3]);
        (kind, if field.split('$').skip(1).all(|position| position == "0") { doc } else { "" })
    }
}

/// Gives each output without a note that of the child's port which it is wired to. An assembly has
/// no comments of its own, and asks for its `inputs_too`.
pub(super) fn inherit(module: &mut Module, inputs_too: bool) {
    for target in 0..module.nets.len() {
        let source = module.nets[target].value.as_ref().and_then(|value| module.net_in(value));
        let Some(source) = source else { continue };
        for (own, other) in [(target, source), (source, target)] {
            let vector = module.vector_of(own);
            if let Some((child, port)) = module.vector_of(other).port_of
                && vector.is_port()
                && (inputs_too || own == target)
                && vector.note.is_none()
            {
                let note = module.children[child].vectors[port].note.clone();
                module.vectors[module.nets[own].vector].note = note;
            }
        }
    }
}

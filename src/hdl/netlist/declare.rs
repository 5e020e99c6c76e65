//! Turns a block's fields into nets, and into the symbols by which its logic names them.

use super::docs::{self, Docs};
use super::expr::{Expr, Refusal};
use super::{Body, Meaning, Module, Name, Net, NetId, Vector, lower, wiring};
use crate::hdl::inspect::{Content, Field, Offer};
use crate::hdl::value::MAX_WIDTH;
use crate::hdl::{Role, Shape};
use rust_hdl::prelude::Verilog;
use std::collections::HashMap;
use std::rc::Rc;

/// What a path in the logic stands for. Paths are fields and positions joined by `$`.
#[derive(Clone)]
pub(super) enum Symbol {
    Net(NetId),
    Absent(Meaning),
    Constant(Expr),
    /// Lanes or a bundle: the rest of each member's path, and whether it runs against the flow.
    Group(Rc<[(String, bool)]>),
    /// The names of a [`Named`](crate::hdl::Named) list.
    Names(Rc<[String]>),
}

pub(super) type Symbols = HashMap<String, Symbol>;

pub(super) fn top(field: Field) -> Result<Module, Refusal> {
    let name = Name { full: field.name.clone(), family: field.name.clone(), positions: Vec::new() };
    Ok(block(field, name, &mut 0)?.0)
}

/// The signals of a block, without the blocks inside it.
pub(super) fn outline(mut field: Field) -> Result<Module, Refusal> {
    fn prune(field: &mut Field) {
        field.fields.retain(|inner| !matches!(inner.content, Content::Block(_)));
        field.fields.iter_mut().for_each(prune);
    }
    prune(&mut field);
    top(Field { content: Content::Block(Verilog::Custom(String::new())), ..field })
}

/// Elaborates one block. `samples` counts the signals of the design that have been seen.
fn block(field: Field, name: Name, samples: &mut usize) -> Result<(Module, Symbols), Refusal> {
    let context = name.full.clone();
    let mut scope = Scope {
        module: Module {
            name,
            summary: String::new(),
            vectors: Vec::new(),
            nets: Vec::new(),
            children: Vec::new(),
            body: Body::Clocked(Vec::new()),
            memory: None,
            contents: Rc::default(),
        },
        symbols: Symbols::new(),
        samples,
    };
    scope.fill(field).map_err(|why| format!("{context}: {why}"))?;
    Ok((scope.module, scope.symbols))
}

struct Scope<'a> {
    module: Module,
    symbols: Symbols,
    samples: &'a mut usize,
}

/// Where a field is: its path in the logic, and its name in the Verilog.
#[derive(Default)]
struct Place {
    path: String,
    name: Name,
    /// The field's type as the source writes it, if that is known.
    written_type: &'static str,
}

impl Place {
    fn inner(&self, step: &str, label: &str) -> Self {
        let join = |a: &str, with: &str, b: &str| {
            if a.is_empty() { b.to_owned() } else { format!("{a}{with}{b}") }
        };
        let mut name = self.name.clone();
        for part in label.split('$') {
            name.full = join(&name.full, "_", part);
            match part.parse() {
                Ok(position) => name.positions.push(position),
                Err(_) => name.family = join(&name.family, "_", part),
            }
        }
        Self { path: join(&self.path, "$", step), name, written_type: "" }
    }
}

impl Scope<'_> {
    fn fill(&mut self, field: Field) -> Result<(), Refusal> {
        let docs = Docs::of(&field.fields, "");
        for inner in field.fields {
            let place = Place::default().inner(&inner.name, &inner.name);
            self.documented(inner, place, docs)?;
        }
        match field.content {
            Content::Block(Verilog::Combinatorial(logic)) => {
                lower::logic(&mut self.module, &self.symbols, &logic)?;
                docs::inherit(&mut self.module, docs.is_none());
                Ok(())
            }
            Content::Block(Verilog::Custom(text)) => {
                let heading = text.strip_prefix("// ").and_then(|rest| rest.split_once('\n'));
                let (summary, body) = heading.unwrap_or(("", &text));
                self.module.summary = summary.into();
                self.module.body = Body::Leaf(body.into());
                Ok(())
            }
            _ => Err("a block needs `#[hdl_gen]` logic, or custom Verilog if it is a leaf".into()),
        }
    }

    /// Declares a field of the struct that has `docs`, and notes its comment on its first vector.
    fn documented(
        &mut self,
        field: Field,
        place: Place,
        docs: Option<&Docs>,
    ) -> Result<Vec<(String, bool)>, Refusal> {
        let (first, (written_type, doc)) =
            (self.module.vectors.len(), Docs::about(docs, &field.name));
        let members = self.declare(field, &Place { written_type, ..place })?;
        if let Some(vector) = self.module.vectors.get_mut(first).filter(|v| v.port_of.is_none()) {
            let of_member = vector.note.take().unwrap_or_default();
            vector.annotate(doc);
            vector.annotate(&of_member);
        }
        Ok(members)
    }

    /// Declares a field, and returns the paths of the signals in it relative to its own.
    fn declare(&mut self, field: Field, place: &Place) -> Result<Vec<(String, bool)>, Refusal> {
        let mut members = Vec::new();
        match field.content {
            Content::Foreign => {
                return Err(format!(
                    "`{}` is one of rust-hdl's own signals, whose Verilog can differ from their \
                     simulation",
                    place.name.full
                ));
            }
            Content::Block(_) => self.child(field, place)?,
            Content::Offered(Offer::Memory(shape)) => self.module.memory = Some(shape),
            Content::Offered(Offer::Wiring(leads)) => wiring::wire(&mut self.module, &leads?)?,
            Content::Offered(Offer::Contents(values)) => self.module.contents = values,
            Content::Offered(Offer::Constant(value, meaning)) => {
                let constant = match meaning {
                    Meaning::Flag => Expr::flag(value != 0),
                    _ if value == i64::MAX => return Err(format!("`{}` is too big", place.path)),
                    _ => Expr::word(
                        value,
                        place.name.positions.is_empty().then(|| place.name.full.clone()),
                    ),
                };
                self.symbols.insert(place.path.clone(), Symbol::Constant(constant));
            }
            Content::Offered(Offer::Signal { .. }) => {
                self.vector(place, vec![(place.path.clone(), field)], false)?;
                return Ok(vec![(String::new(), false)]);
            }
            Content::Offered(Offer::Lanes { whole_bytes }) => {
                members.extend((0..field.fields.len()).map(|lane| (format!("${lane}"), false)));
                let paths = members.iter().map(|(step, _)| format!("{}{step}", place.path));
                self.vector(place, paths.zip(field.fields).collect(), whole_bytes)?;
                self.symbols.insert(place.path.clone(), Symbol::Group(members.clone().into()));
            }
            Content::Offered(Offer::Named(names)) => {
                for (position, item) in field.fields.into_iter().enumerate() {
                    let same = |others: &[String]| {
                        others.iter().filter(|other| **other == names[position]).count()
                    };
                    let label = match same(&names) {
                        1 => names[position].clone(),
                        _ => format!("{}${}", names[position], same(&names[..position])),
                    };
                    self.declare(item, &place.inner(&position.to_string(), &label))?;
                }
                self.symbols.insert(place.path.clone(), Symbol::Names(names));
            }
            Content::Bundle => {
                let docs = Docs::of(&field.fields, place.written_type);
                for inner in field.fields {
                    let backward = inner.name.starts_with('<');
                    let step = inner.name.trim_start_matches('<').to_owned();
                    for (rest, against) in
                        self.documented(inner, place.inner(&step, &step), docs)?
                    {
                        members.push((format!("${step}{rest}"), against != backward));
                    }
                }
                self.symbols.insert(place.path.clone(), Symbol::Group(members.clone().into()));
            }
        }
        Ok(members)
    }

    fn vector(
        &mut self,
        place: &Place,
        lanes: Vec<(String, Field)>,
        whole_bytes: bool,
    ) -> Result<(), Refusal> {
        let first = self.module.nets.len();
        let mut present: Option<(Shape, u32)> = None;
        for (path, lane) in lanes {
            let Content::Offered(Offer::Signal { shape, tap, .. }) = lane.content else { continue };
            let symbol = match shape.width {
                None => return Err(format!("`{}` has no width", place.name.full)),
                Some(0) => Symbol::Absent(shape.meaning),
                Some(width) if width > MAX_WIDTH => {
                    return Err(format!("`{path}` has {width} bits; the most is {MAX_WIDTH}"));
                }
                Some(width) => {
                    if *present.get_or_insert((shape, width)) != (shape, width) {
                        return Err(format!("the lanes of `{}` differ", place.name.full));
                    }
                    let (vector, sample) = (self.module.vectors.len(), Some(*self.samples));
                    self.module.nets.push(Net { vector, sample, tap, ..Net::default() });
                    Symbol::Net(self.module.nets.len() - 1)
                }
            };
            self.symbols.insert(path, symbol);
            *self.samples += 1;
        }
        if let Some((shape, lane_width)) = present {
            let nets = first..self.module.nets.len();
            let bits = nets.len() * lane_width as usize;
            self.module.vectors.push(Vector {
                name: place.name.clone(),
                shape,
                lane_width,
                padding: if whole_bytes { bits.next_multiple_of(8) - bits } else { 0 },
                nets,
                port_of: None,
                note: None,
            });
        }
        Ok(())
    }

    /// Elaborates an inner block, and gives each of its ports a net in this one.
    fn child(&mut self, field: Field, place: &Place) -> Result<(), Refusal> {
        let (child, symbols) = block(field, place.name.clone(), self.samples)?;
        if child.vectors.iter().any(|vector| vector.shape.role == Role::Reset) {
            return Err(format!("only the top block may make the reset, not `{}`", place.path));
        }
        let mut outside = HashMap::new();
        for (index, port) in child.vectors.iter().enumerate().filter(|(_, port)| port.is_port()) {
            let first = self.module.nets.len();
            for net in port.nets.clone() {
                outside.insert(net, self.module.nets.len());
                self.module.nets.push(Net { vector: self.module.vectors.len(), ..Net::default() });
            }
            self.module.vectors.push(Vector {
                name: Name {
                    full: format!("{}_{}", place.name.full, port.name.full),
                    family: format!("{}_{}", place.name.family, port.name.full),
                    positions: place.name.positions.clone(),
                },
                nets: first..self.module.nets.len(),
                port_of: Some((self.module.children.len(), index)),
                note: None,
                ..*port
            });
        }
        for (path, symbol) in symbols {
            let visible = match symbol {
                Symbol::Net(net) => outside.get(&net).map(|net| Symbol::Net(*net)),
                Symbol::Constant(_) => None,
                other => Some(other),
            };
            self.symbols.extend(visible.map(|symbol| (format!("{}${path}", place.path), symbol)));
        }
        self.module.children.push(child);
        Ok(())
    }
}

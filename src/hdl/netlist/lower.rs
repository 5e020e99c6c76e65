//! Runs a block's `#[hdl_gen]` syntax tree symbolically, in the order in which Rust runs it.

use super::declare::{Symbol, Symbols};
use super::expr::{Expr, Op, Refusal};
use super::path::{self, Access, Loops};
use super::{
    Body, Counted, Formula, LEAST_ROUNDS, Meaning, Module, Net, NetId, Statement, Subscripts,
    Vector,
};
use crate::hdl::{Role, Shape, Value, mask};
use rust_hdl::prelude::ast::{
    VerilogBlockOrConditional, VerilogConditional, VerilogExpression, VerilogLink, VerilogLiteral,
    VerilogLoop, VerilogOp, VerilogOpUnary, VerilogStatement,
};
use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

/// Fills in the value of every combinational net of `module`, and its clocked statements.
pub(super) fn logic(
    module: &mut Module,
    symbols: &Symbols,
    mut logic: &[VerilogStatement],
) -> Result<(), Refusal> {
    if let [VerilogStatement::Comment(summary), rest @ ..] = logic {
        module.summary = comment_text(summary);
        logic = rest;
    }
    let declared = module.nets.len();
    let mut lowering = Lowering {
        module,
        symbols,
        loops: Loops::default(),
        assigned: vec![false; declared],
        lists: HashMap::new(),
        changes: BTreeMap::new(),
        versions: vec![Vec::new(); declared],
        note: None,
        depth: 0,
        replacing: None,
    };
    let mut clocked = Vec::new();
    lowering.block(logic, &mut clocked)?;
    for net in 0..declared {
        lowering.finish(net)?;
    }
    module.body = Body::Clocked(clocked);
    Ok(())
}

struct Lowering<'a> {
    module: &'a mut Module,
    symbols: &'a Symbols,
    loops: Loops,
    /// Whether each net has been assigned yet.
    assigned: Vec<bool>,
    /// The lists of constants that loops have read, by their paths.
    lists: HashMap<String, Rc<[i64]>>,
    /// What the nets assigned in the current branch held before it.
    changes: BTreeMap<NetId, Option<Expr>>,
    /// For each net, a net for every value that it held when it was read.
    versions: Vec<Vec<NetId>>,
    note: Option<String>,
    /// How many run-time conditions enclose the statement.
    depth: usize,
    /// The signal whose value the statement replaces on every path.
    replacing: Option<String>,
}

impl Lowering<'_> {
    fn block(
        &mut self,
        block: &[VerilogStatement],
        out: &mut Vec<Statement>,
    ) -> Result<(), Refusal> {
        block.iter().try_for_each(|statement| self.statement(statement, out))
    }

    fn statement(
        &mut self,
        statement: &VerilogStatement,
        out: &mut Vec<Statement>,
    ) -> Result<(), Refusal> {
        match statement {
            VerilogStatement::Comment(text) => self.note = Some(comment_text(text)),
            VerilogStatement::Assignment(VerilogExpression::Signal(target), value) => {
                let target = self.resolve(target)?;
                self.replacing = (self.depth == 0).then(|| target.path.clone());
                let value =
                    self.expression(value).map_err(|why| format!("`{}`: {why}", target.path))?;
                self.replacing = None;
                self.assign(&target, value, out)?;
            }
            VerilogStatement::If(conditional) => self.conditional(conditional, out)?,
            VerilogStatement::Loop(repeat) => self.repeat(repeat, out)?,
            VerilogStatement::Link(links) => {
                let [VerilogLink::Forward(link)] = links.as_slice() else {
                    return Err("connect groups with `Wires::join`".into());
                };
                self.join(&self.resolve(&link.owner_name)?, &self.resolve(&link.other_name)?, out)?;
            }
            VerilogStatement::Match(_) => {
                return Err("rust-hdl drops the guards of a `match`; use `if` and `else`".into());
            }
            other => return Err(format!("unsupported statement {other:?}")),
        }
        Ok(())
    }

    fn repeat(&mut self, repeat: &VerilogLoop, out: &mut Vec<Statement>) -> Result<(), Refusal> {
        let values = repeat.from.as_usize()..repeat.to.as_usize();
        let (is_kept, depth) = (values.len() >= LEAST_ROUNDS, self.loops.counters.len());
        let mut rounds = Vec::new();
        for value in values.map(|value| value as i64) {
            let index = if is_kept { Formula::Counter(depth) } else { Formula::Number(value) };
            self.loops.indices.push((repeat.index.clone(), index));
            self.loops.counters.extend(is_kept.then_some(value));
            let mut round = Vec::new();
            self.block(&repeat.block, if is_kept { &mut round } else { out })?;
            rounds.extend((!round.is_empty()).then_some((value, round)));
            self.loops.counters.truncate(depth);
            self.loops.indices.pop();
        }
        out.extend((!rounds.is_empty()).then_some(Statement::Loop(rounds)));
        Ok(())
    }

    fn conditional(
        &mut self,
        conditional: &VerilogConditional,
        out: &mut Vec<Statement>,
    ) -> Result<(), Refusal> {
        let condition = self.expression(&conditional.test)?;
        let otherwise = match &conditional.otherwise {
            VerilogBlockOrConditional::Block(block) => block.as_slice(),
            VerilogBlockOrConditional::Conditional(next) => std::slice::from_ref(&**next),
            VerilogBlockOrConditional::None => &[],
        };
        if let Some(holds) = condition.constant() {
            return self.block(if holds != 0 { &conditional.then } else { otherwise }, out);
        }
        let (mut clocked_yes, mut clocked_no) = (Vec::new(), Vec::new());
        let yes = self.branch(&conditional.then, &mut clocked_yes)?;
        let no = self.branch(otherwise, &mut clocked_no)?;
        for net in yes.keys().chain(no.keys().filter(|net| !yes.contains_key(net))) {
            let before = &self.module.nets[*net].value;
            let merged = match (yes.get(net).unwrap_or(before), no.get(net).unwrap_or(before)) {
                (Some(yes), Some(no)) => Some(Expr::select(&condition, yes.clone(), no.clone())?),
                _ => None,
            };
            self.set(*net, merged);
        }
        if !clocked_yes.is_empty() || !clocked_no.is_empty() {
            out.push(Statement::If(condition, clocked_yes, clocked_no));
        }
        Ok(())
    }

    /// Runs one side of an `if`, undoes its combinational assignments and returns them.
    fn branch(
        &mut self,
        block: &[VerilogStatement],
        out: &mut Vec<Statement>,
    ) -> Result<BTreeMap<NetId, Option<Expr>>, Refusal> {
        let outer = std::mem::take(&mut self.changes);
        self.depth += 1;
        self.block(block, out)?;
        self.depth -= 1;
        let mut changes = std::mem::replace(&mut self.changes, outer);
        for (net, value) in &mut changes {
            std::mem::swap(value, &mut self.module.nets[*net].value);
        }
        Ok(changes)
    }

    fn set(&mut self, net: NetId, value: Option<Expr>) {
        let before = std::mem::replace(&mut self.module.nets[net].value, value);
        self.changes.entry(net).or_insert(before);
    }

    fn resolve(&self, text: &str) -> Result<Access, Refusal> {
        path::resolve(text, self.symbols, &self.loops)
    }

    fn join(
        &mut self,
        from: &Access,
        to: &Access,
        out: &mut Vec<Statement>,
    ) -> Result<(), Refusal> {
        let members = match (self.symbols.get(&from.path), self.symbols.get(&to.path)) {
            (Some(Symbol::Group(ours)), Some(Symbol::Group(theirs))) if ours == theirs => ours,
            _ => {
                return Err(format!(
                    "`{}` and `{}` are not groups of the same layout",
                    from.path, to.path
                ));
            }
        };
        for (member, backward) in members.iter() {
            let (source, target) = if *backward { (to, from) } else { (from, to) };
            let value = self.read(&source.member(member))?;
            self.assign(&target.member(member), value, out)?;
        }
        Ok(())
    }

    fn assign(
        &mut self,
        target: &Access,
        value: Expr,
        out: &mut Vec<Statement>,
    ) -> Result<(), Refusal> {
        let Access { path, subscripts } = target;
        let net = match self.symbols.get(path) {
            Some(Symbol::Absent(_)) => return Ok(()),
            Some(Symbol::Net(net)) if self.module.vector_of(*net).is_writable() => *net,
            _ => return Err(format!("`{path}` is not a signal that this block may assign")),
        };
        let vector = &mut self.module.vectors[self.module.nets[net].vector];
        if let Some(note) = self.note.take() {
            vector.annotate(&note);
        }
        let is_register = vector.is_register();
        let is_first = !std::mem::replace(&mut self.assigned[net], true);
        self.place(net, subscripts, is_first || (!is_register && self.depth == 0));
        if is_register {
            out.push(Statement::Assign(net, subscripts.clone(), value));
        } else {
            self.set(net, Some(value));
        }
        Ok(())
    }

    /// Notes the round in which `net` is assigned; `afresh` if no earlier assignment counts.
    fn place(&mut self, net: NetId, subscripts: &Option<Subscripts>, afresh: bool) {
        self.pick(net, subscripts);
        let (net, counters) = (&mut self.module.nets[net], &self.loops.counters);
        if afresh {
            net.round = counters.clone();
        }
        net.round.truncate(net.round.iter().zip(counters).take_while(|(a, b)| a == b).count());
        net.subscripts = subscripts.clone();
    }

    fn pick(&mut self, net: NetId, subscripts: &Option<Subscripts>) {
        self.module.nets[net].is_counted |=
            subscripts.as_ref().is_some_and(|subscripts| !subscripts.position.is_number());
    }

    /// How the constant at `path` follows from the loops: as a formula if its list rises evenly.
    fn entry(&mut self, path: &str, position: &Formula) -> Option<Counted> {
        let list = path.rsplit_once('$')?.0;
        if !self.lists.contains_key(list) {
            self.lists.insert(list.into(), path::list_around(path, self.symbols)?.into());
        }
        let values = self.lists[list].clone();
        let step = values.get(1)?.checked_sub(values[0])?;
        let is_even = values.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
        if is_even && (step == 0 || position.is_polynomial()) {
            let scaled = position.clone().with('*', Formula::Number(step))?;
            let formula = scaled.with('+', Formula::Number(values[0]))?;
            return (!formula.is_number()).then_some(Counted::Number(formula));
        }
        Some(Counted::Entry(list.replace('$', "_"), values, position.clone()))
    }

    fn read(&mut self, access: &Access) -> Result<Expr, Refusal> {
        let Access { path, subscripts } = access;
        let net = match self.symbols.get(path) {
            Some(Symbol::Net(net)) => *net,
            Some(Symbol::Constant(constant)) => {
                let subscripts = subscripts.as_ref().filter(|_| !constant.is_flag);
                let counted = subscripts.and_then(|subscripts| self.entry(path, &subscripts.lane));
                return Ok(constant.clone().counted_by(counted));
            }
            Some(Symbol::Absent(Meaning::Flag)) => return Ok(Expr::flag(false)),
            Some(Symbol::Absent(_)) => return Ok(Expr::word(0, None)),
            _ => return self.state(path).ok_or(format!("`{path}` is no signal, port or constant")),
        };
        self.pick(net, subscripts);
        let counted = subscripts.clone().map(Counted::Signal);
        let vector = self.module.vector_of(net);
        let (width, signed) = (vector.lane_width, vector.shape.signed);
        let is_flag = vector.shape.meaning == Meaning::Flag;
        if !vector.is_writable() || vector.is_register() {
            return Ok(Expr::net(net, width, signed, is_flag).counted_by(counted));
        }
        let Some(value) = self.module.nets[net].value.clone() else {
            return Err(format!("`{path}` is read before it is assigned on every path"));
        };
        if let Some(constant) = value.constant() {
            let sign = if signed { 1 << (width - 1) } else { 0 };
            let held = constant.cut(mask(width), sign);
            let counted = value.counted.filter(|_| held == constant);
            return Ok(Expr { is_flag, counted, ..Expr::word(held, None) });
        }
        // A sum or an OR that a loop builds up becomes one expression, if no step can overflow.
        let whole = Expr::net(net, width, signed, is_flag);
        let fits = whole.least <= value.least && value.most <= whole.most;
        if fits && self.replacing.take_if(|target| target == path).is_some() {
            return Ok(Expr { is_flag, ..value });
        }
        let version = self.version(net, value);
        self.pick(version, subscripts);
        Ok(Expr::net(version, width, signed, is_flag).counted_by(counted))
    }

    /// A net that holds `value`, which `net` has now but may not have in the end.
    fn version(&mut self, net: NetId, value: Expr) -> NetId {
        if let Some(version) = self.version_holding(net, &value) {
            return version;
        }
        let (version, original) = (self.module.nets.len(), self.module.vector_of(net));
        let mut name = original.name.clone();
        if original.nets.len() > 1 {
            name.full += &format!("_{}", net - original.nets.start);
            name.positions.push(net - original.nets.start);
        }
        let suffix = match self.versions[net].len() {
            0 => "_so_far".into(),
            earlier => format!("_so_far_{earlier}"),
        };
        name.full += &suffix;
        name.family += &suffix;
        let vector = Vector {
            name,
            shape: Shape { role: Role::Internal, ..original.shape },
            lane_width: original.lane_width,
            padding: 0,
            nets: version..version + 1,
            port_of: None,
            note: None,
        };
        let index = self.module.vectors.len();
        self.module.vectors.push(vector);
        let (round, subscripts) =
            (self.module.nets[net].round.clone(), self.module.nets[net].subscripts.clone());
        let value = Some(value);
        self.module.nets.push(Net { vector: index, value, round, subscripts, ..Net::default() });
        self.versions[net].push(version);
        version
    }

    fn version_holding(&self, net: NetId, value: &Expr) -> Option<NetId> {
        self.versions[net].iter().rev().copied().find(|version| {
            self.module.nets[*version].value.as_ref().is_some_and(|held| held.same_as(value))
        })
    }

    /// Checks that a combinational net is driven, and names its last version after it.
    fn finish(&mut self, net: NetId) -> Result<(), Refusal> {
        let vector = self.module.vector_of(net);
        if !vector.is_writable() || vector.is_register() {
            return Ok(());
        }
        let Some(value) = &self.module.nets[net].value else {
            return Err(format!("`{}` is not assigned on every path", vector.name.full));
        };
        if let Some(version) = self.version_holding(net, value) {
            self.module.nets[version].alias = Some(net);
        }
        Ok(())
    }

    /// The value of a path such as `State::Idle`.
    fn state(&self, path: &str) -> Option<Expr> {
        let (kind, state) = path.split_once('$')?;
        self.module.vectors.iter().find_map(|vector| match vector.shape.meaning {
            Meaning::States(name, states) if name == kind => {
                let position = states.iter().position(|other| *other == state)?;
                Some(Expr::word(position as i64, Some(format!("{kind}{state}"))))
            }
            _ => None,
        })
    }

    fn expression(&mut self, expression: &VerilogExpression) -> Result<Expr, Refusal> {
        let zero = || Expr::word(0, None);
        match expression {
            VerilogExpression::Paren(inner) => self.expression(inner),
            VerilogExpression::Literal(literal) => literal_value(literal),
            VerilogExpression::Signal(text) => match self.loops.index(text) {
                Some(_) if self.symbols.contains_key(text) => {
                    Err(format!("the loop index `{text}` has the name of a field"))
                }
                Some(index) => {
                    let value = index.value(&self.loops.counters).unwrap_or_default();
                    let counted = (!index.is_number()).then(|| Counted::Number(index.clone()));
                    Ok(Expr::word(value, None).counted_by(counted))
                }
                None => self.read(&self.resolve(text)?),
            },
            VerilogExpression::Binary(a, op, b) => {
                let a = self.expression(a)?;
                match (op, a.constant()) {
                    (VerilogOp::LogicalAnd, Some(0)) | (VerilogOp::LogicalOr, Some(1)) => Ok(a),
                    _ => Expr::binary(operator(op), a, self.expression(b)?),
                }
            }
            VerilogExpression::Unary(op, a) => match (op, self.expression(a)?) {
                (VerilogOpUnary::Not, a) if a.is_flag => Ok(a.not()),
                (VerilogOpUnary::Not, _) => {
                    Err("`!` on a word depends on a width it does not have; use `^` with a mask"
                        .into())
                }
                (VerilogOpUnary::Neg, a) => Expr::binary(Op::Sub, zero(), a),
                (VerilogOpUnary::Any, a) => Expr::binary(Op::Ne, a, zero()),
                (other, _) => Err(format!("unsupported operator {other:?}")),
            },
            VerilogExpression::Index(word, bit) => {
                let shifted = Expr::binary(Op::Shr, self.expression(word)?, self.expression(bit)?)?;
                Expr::binary(Op::Ne, Expr::binary(Op::And, shifted, Expr::word(1, None))?, zero())
            }
            other => Err(format!("unsupported expression {other:?}")),
        }
    }
}

fn operator(op: &VerilogOp) -> Op {
    match op {
        VerilogOp::Add => Op::Add,
        VerilogOp::Sub => Op::Sub,
        VerilogOp::Mul => Op::Mul,
        VerilogOp::LogicalAnd | VerilogOp::BitAnd => Op::And,
        VerilogOp::LogicalOr | VerilogOp::BitOr => Op::Or,
        VerilogOp::BitXor => Op::Xor,
        VerilogOp::Shl => Op::Shl,
        VerilogOp::Shr => Op::Shr,
        VerilogOp::Eq => Op::Eq,
        VerilogOp::Ne => Op::Ne,
        VerilogOp::Lt => Op::Lt,
        VerilogOp::Le => Op::Le,
        VerilogOp::Gt => Op::Gt,
        VerilogOp::Ge => Op::Ge,
    }
}

/// rust-hdl shows a literal only as text, such as `32'h1f`; `true` and `false` have one bit.
fn literal_value(literal: &VerilogLiteral) -> Result<Expr, Refusal> {
    let text = format!("{literal:x}");
    let parsed = text.split_once("'h").map(|(bits, hex)| (bits, i64::from_str_radix(hex, 16)));
    match parsed {
        Some(("1", Ok(value))) => Ok(Expr::flag(value != 0)),
        Some((_, Ok(value))) => Ok(Expr::word(value, None)),
        _ => Err(format!("the literal {text} does not fit 64 bits")),
    }
}

/// The sentence in a `comment!`, of which rust-hdl keeps more or less of the punctuation.
fn comment_text(invocation: &str) -> String {
    let text = invocation.split_once('"').map_or(invocation, |(_, text)| text);
    let text = text.rsplit_once('"').map_or(text, |(text, _)| text);
    text.replace('\\', " ").split_whitespace().collect::<Vec<_>>().join(" ")
}

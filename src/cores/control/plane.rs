//! The register circuit, built from a [`RegisterMap`].

use super::axi4lite::Axi4Lite;
use super::ports::Request;
use super::standard::{FRAMING_EVENTS, OWN_EVENTS, OWN_STATUS};
use super::table_store::TableStore;
use super::wishbone::Wishbone;
use super::{
    Access, AxiLitePort, Bus, Domain, Field, FrameControl, Register, RegisterMap, TableLoad,
    WishbonePort,
};
use crate::hdl::prelude::*;

states! {
    /// The course of one access. The address is decoded in the first two.
    enum Step { Idle, Decode, Act, Fetch, Latch, Answer }
}

/// A controller's registers and tables on its bus. With no bus, only the settings as constants
/// and the framing errors are left.
///
/// ```text
/// AXI4-Lite or Wishbone ──► written value ──(frame start)──► setting[name]
///                       ◄── status[name], sticky event[name] ──► irq
///                       ◄─► staged tables ──► tables
/// ```
#[derive(LogicBlock)]
pub(crate) struct ControlPlane {
    pub(crate) s_axi: AxiLitePort<In, Out>,
    pub(crate) wb: WishbonePort<In, Out>,
    /// High while an enabled event is set. Registered; absent with no bus.
    pub(crate) irq: Output<bool>,
    /// Bits 0 to 3 of the `error` register.
    pub(crate) framing_error: Output,
    /// Join this to the video input's.
    pub(crate) video: FrameControl<Out, In>,
    /// High for a clock between refreshes. Two clocks later, settings and tables of
    /// [`Domain::Refresh`] are in force. Absent if there are none.
    pub(crate) refresh_commit: Input<bool>,
    /// Join this to every block that holds a table.
    pub(crate) tables: TableLoad<Out>,
    /// The value in force of every setting, `enable` and `bypass` among them.
    pub(crate) setting: Named<Output>,
    /// What every status field that a core declared reads.
    pub(crate) status: Named<Input>,
    /// High for a clock to set an event that a core declared.
    pub(crate) event: Named<Input<bool>>,
    /// High for a clock when software writes 1.
    pub(crate) command: Named<Output<bool>>,

    axi4lite: Vec<Axi4Lite>,
    wishbone: Vec<Wishbone>,
    table_store: Vec<TableStore>,
    request: Request<Combinational, Combinational>,
    step: Reg<Step>,
    writing: Reg<bool>,
    failed: Reg<bool>,
    answer: Reg,
    unlocked: Reg<bool>,
    refused: Reg<bool>,
    /// No frame may start before the tables hold something.
    tables_loaded: Reg<bool>,

    address: Named<Const>,
    fixed_bits: Named<Const>,
    selected: Named<Reg<bool>>,
    reads: Named<Wire>,
    /// What a register reads if it is selected, and otherwise 0.
    offered: Named<Wire>,
    register_answer: Reg,
    any_selected: Wire<bool>,
    is_register: Reg<bool>,
    gathered: Wire,

    written: Named<Reg>,
    sticky: Named<Reg<bool>>,
    raised: Named<Wire<bool>>,
    interrupting: Wire<bool>,
    settings: Named<Place>,
    statuses: Named<Place>,
    events: Named<Place>,
    commands: Named<Place>,

    /// For each domain: something waits for its frame start; it takes effect on this clock.
    dirty: Vec<Reg<bool>>,
    applying: Vec<Reg<bool>>,
    may_apply: Wire<bool>,
    waiting: Wire,
    pending: Reg<bool>,
    was_pending: Reg<bool>,

    has_bus: Const<bool>,
    /// A bit for each domain that has a setting or a table.
    domains: Const,
    signature: Const,
    /// The positions of the four framing errors among the events.
    framing_event: Vec<Const>,
    own_events: Const,
    own_status: Const,
}

/// Where a field is, and how it behaves.
struct Place {
    /// The register's position in the map.
    register: Const,
    low_bit: Const,
    value: Const,
    /// A setting's [`Domain`], or -1 if it acts at once; an event's bit in `interrupt_enable`.
    class: Const,
}
bundle!(Place { register, low_bit, value, class });

/// A list with an item for each field that `wanted` picks.
fn per_field<B>(
    registers: &[Register],
    wanted: fn(Access) -> bool,
    skip: usize,
    item: impl Fn(usize, &Field) -> B,
) -> Named<B> {
    let fields =
        registers.iter().enumerate().flat_map(|(r, of)| of.fields.iter().map(move |f| (r, f)));
    let fields = fields.filter(|(_, field)| wanted(field.access)).skip(skip);
    fields.map(|(register, field)| (field.name.clone(), item(register, field))).collect()
}

fn place(register: usize, field: &Field) -> Place {
    Place {
        register: Const::new(register),
        low_bit: Const::new(field.low_bit),
        value: Const::new(field.value),
        class: Const::new(match field.access {
            Access::Setting(Some(domain)) => domain as i64,
            Access::Event(bit) => bit.into(),
            _ => -1,
        }),
    }
}

impl ControlPlane {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        let all = map.finished();
        let bus = map.has_bus();
        let setting = |access| matches!(access, Access::Setting(_));
        let event = |access| matches!(access, Access::Event(_));
        let status = |access| access == Access::Status;
        let command = |access| access == Access::Command;
        let on_refresh = all
            .iter()
            .flat_map(|register| &register.fields)
            .any(|field| field.access == Access::Setting(Some(Domain::Refresh)))
            || map.tables.iter().any(|table| table.domain == Some(Domain::Refresh));
        // With no bus there is no register to decode.
        let decoded = if bus { all.as_slice() } else { &[] };
        fn per_register<B>(registers: &[Register], item: impl Fn(&Register) -> B) -> Named<B> {
            registers.iter().map(|register| (register.name.clone(), item(register))).collect()
        }
        let setting_port = |_, field: &Field| {
            let port = Output::new(field.width);
            if bus { port.registered().resets_to(field.value) } else { port }
        };
        Self {
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::flag().only_if(bus),
            framing_error: Output::new(4),
            video: FrameControl::new(map),
            refresh_commit: Input::default().only_if(bus && on_refresh),
            tables: TableLoad::new(map),
            setting: per_field(&all, setting, 0, setting_port),
            status: per_field(&all, status, OWN_STATUS, |_, f| Input::new(f.width).only_if(bus)),
            event: per_field(&all, event, OWN_EVENTS, |_, _| Input::default().only_if(bus)),
            command: per_field(&all, command, 0, |_, _| Output::flag().only_if(bus)),
            axi4lite: Vec::from_iter((map.bus == Bus::Axi4Lite).then(|| Axi4Lite::new(map))),
            wishbone: Vec::from_iter((map.bus == Bus::Wishbone).then(|| Wishbone::new(map))),
            table_store: Vec::from_iter(bus.then(|| TableStore::new(map))),
            request: Request::new(map),
            step: Reg::default(),
            writing: Reg::default().only_if(bus),
            failed: Reg::default(),
            answer: Reg::new(32),
            unlocked: Reg::default(),
            tables_loaded: Reg::default().resets_to(map.preload),
            refused: Reg::default().only_if(bus),
            address: per_register(decoded, |register| Const::new(register.address >> 2)),
            fixed_bits: per_register(decoded, |register| {
                let fixed = register.fields.iter().filter(|field| field.access == Access::Constant);
                Const::new(fixed.map(|field| field.value << field.low_bit).sum::<i64>())
            }),
            selected: per_register(decoded, |_| Reg::default()),
            reads: per_register(decoded, |_| Wire::new(32)),
            offered: per_register(decoded, |_| Wire::new(32)),
            register_answer: Reg::new(32),
            any_selected: Wire::default().only_if(bus),
            is_register: Reg::default(),
            gathered: Wire::new(32).only_if(bus),
            written: per_field(decoded, setting, 0, |_, f| Reg::new(f.width).resets_to(f.value)),
            sticky: per_field(&all, event, 0, |_, _| Reg::default()),
            raised: per_field(decoded, event, 0, |_, _| Wire::default()),
            interrupting: Wire::default().only_if(bus),
            settings: per_field(&all, setting, 0, place),
            statuses: per_field(&all, status, 0, place),
            events: per_field(&all, event, 0, place),
            commands: per_field(&all, command, 0, place),
            dirty: vec![Reg::default(); 2],
            applying: vec![Reg::default(); 2],
            may_apply: Wire::default().only_if(bus),
            waiting: Wire::new(2).only_if(bus),
            pending: Reg::default(),
            was_pending: Reg::default(),
            has_bus: Const::flag(bus),
            domains: Const::new(if on_refresh { 3 } else { 1 }),
            signature: Const::new(map.signature()),
            framing_event: FRAMING_EVENTS.map(Const::new).collect(),
            own_events: Const::new(OWN_EVENTS),
            own_status: Const::new(OWN_STATUS),
        }
    }
}

impl Logic for ControlPlane {
    #[hdl_gen]
    fn update(&mut self) {
        comment!(
            "The settings in force, the status, and the bus that reaches them if there is one."
        );
        self.framing_error.next = 0;
        for i in 0..self.framing_event.len() {
            self.framing_error.next = self.framing_error.val()
                | (self.sticky[self.framing_event[i].index()].val().to_bits() << i.to_bits());
        }
        if !self.has_bus.val() {
            self.video.enable.next = true;
            for i in 0..self.setting.len() {
                self.setting[i].next = self.settings[i].value.val();
            }
            for i in 0..self.framing_event.len() {
                if self.video.errors.val().get_bit(i.to_bits()) {
                    self.sticky[self.framing_event[i].index()].next = true;
                }
            }
        } else {
            self.request.done.next = self.step.val() == Step::Answer;
            self.request.failed.next = self.failed.val();
            self.request.answer.next = self.answer.val();
            for i in 0..self.axi4lite.len() {
                Wires::join(&mut self.s_axi, &mut self.axi4lite[i].port);
                Wires::join(&mut self.axi4lite[i].request, &mut self.request);
            }
            for i in 0..self.wishbone.len() {
                Wires::join(&mut self.wb, &mut self.wishbone[i].port);
                Wires::join(&mut self.wishbone[i].request, &mut self.request);
            }
            Wires::join(&mut self.table_store[0].load, &mut self.tables);
            self.table_store[0].address.next = self.request.address.val();
            self.table_store[0].data.next = self.request.data.val();

            self.any_selected.next = false;
            for r in 0..self.selected.len() {
                self.selected[r].next = self.request.address.val() == self.address[r].val();
                self.any_selected.next = self.any_selected.val() || self.selected[r].val();
                self.reads[r].next = self.fixed_bits[r].val();
            }
            self.is_register.next = self.any_selected.val();
            self.unlocked.next = self.written["table_key"].val() == self.signature.val();

            comment!("High for the one clock on which a write that is allowed takes place.");
            self.writing.next = false;
            self.refused.next = false;
            self.table_store[0].write.next = self.writing.val();
            self.table_store[0].read.next = false;
            if self.step.val() == Step::Idle {
                if self.request.start.val() {
                    self.step.next = Step::Decode;
                }
            } else if self.step.val() == Step::Decode {
                self.step.next = Step::Act;
            } else if self.step.val() == Step::Act {
                self.step.next = Step::Fetch;
                self.failed.next = true;
                if !self.request.write.val() {
                    self.table_store[0].read.next = true;
                    self.failed.next =
                        !self.is_register.val() && !self.table_store[0].in_table.val();
                } else if !self.request.partial.val() {
                    if self.is_register.val() && !self.selected["table_commit"].val() {
                        self.writing.next = true;
                        self.failed.next = false;
                    } else if self.table_store[0].in_table.val()
                        && self.table_store[0].copying.val()
                    {
                        self.step.next = Step::Act;
                    } else if self.is_register.val()
                        || self.table_store[0].in_table.val()
                        || self.table_store[0].in_map.val()
                    {
                        self.writing.next = self.unlocked.val();
                        self.refused.next = !self.unlocked.val();
                        self.failed.next = !self.unlocked.val();
                    }
                }
            } else if self.step.val() == Step::Fetch {
                self.step.next = Step::Latch;
            } else if self.step.val() == Step::Latch {
                self.step.next = Step::Answer;
            } else {
                self.step.next = Step::Idle;
            }

            self.may_apply.next = !self.written["hold"].val().any()
                && !self.table_store[0].copying.val()
                && !self.command["table_commit"].val();
            self.applying[0].next = self.video.commit.val() && self.may_apply.val();
            self.applying[1].next = self.refresh_commit.val() && self.may_apply.val();
            for d in 0..2 {
                if self.applying[d].val() {
                    self.dirty[d].next = false;
                }
            }
            for i in 0..self.written.len() {
                self.reads[self.settings[i].register.index()].next =
                    self.reads[self.settings[i].register.index()].val()
                        | (self.written[i].val() << self.settings[i].low_bit.val());
                if self.writing.val() && self.selected[self.settings[i].register.index()].val() {
                    self.written[i].next =
                        self.request.data.val() >> self.settings[i].low_bit.val();
                    if self.settings[i].class.val() >= 0 {
                        self.dirty[self.settings[i].class.index()].next = true;
                    }
                }
                if self.settings[i].class.val() < 0
                    || self.applying[self.settings[i].class.index()].val()
                {
                    self.setting[i].next = self.written[i].val();
                }
            }
            for i in 0..self.command.len() {
                self.command[i].next = self.writing.val()
                    && self.selected[self.commands[i].register.index()].val()
                    && self.request.data.val().get_bit(self.commands[i].low_bit.val());
            }
            self.table_store[0].commit.next = self.command["table_commit"].val();
            self.table_store[0].swap.next =
                self.applying[0].val().to_bits() | (self.applying[1].val().to_bits() << 1);

            comment!("For each domain, whether anything waits for its frame start.");
            self.waiting.next = (self.dirty[0].val().to_bits()
                | (self.dirty[1].val().to_bits() << 1)
                | self.table_store[0].ready.val())
                & self.domains.val();
            self.pending.next = self.waiting.val().any()
                || self.table_store[0].copying.val()
                || self.command["table_commit"].val();
            self.was_pending.next = self.pending.val();
            self.video.update.next = self.waiting.val().get_bit(0) && self.may_apply.val();
            self.tables_loaded.next = self.tables_loaded.val()
                || self.applying[0].val() && self.table_store[0].ready.val().any();
            self.video.enable.next = self.setting["enable"].val().any() && self.tables_loaded.val();

            self.reads["status"].next = self.reads["status"].val()
                | (self.pending.val().to_bits() << self.statuses[0].low_bit.val());
            for i in 0..self.status.len() {
                self.reads[self.statuses[i + self.own_status.index()].register.index()].next =
                    self.reads[self.statuses[i + self.own_status.index()].register.index()].val()
                        | (self.status[i].val()
                            << self.statuses[i + self.own_status.index()].low_bit.val());
            }

            self.raised["frame_started"].next = self.video.started.val();
            self.raised["updated"].next = self.was_pending.val() && !self.pending.val();
            self.raised["table_refused"].next = self.refused.val();
            for i in 0..self.framing_event.len() {
                self.raised[self.framing_event[i].index()].next =
                    self.video.errors.val().get_bit(i.to_bits());
            }
            for i in 0..self.event.len() {
                self.raised[i + self.own_events.index()].next = self.event[i].val();
            }
            self.interrupting.next = false;
            for i in 0..self.sticky.len() {
                if self.raised[i].val() {
                    self.sticky[i].next = true;
                } else if self.writing.val()
                    && self.selected[self.events[i].register.index()].val()
                    && self.request.data.val().get_bit(self.events[i].low_bit.val())
                {
                    self.sticky[i].next = false;
                }
                self.reads[self.events[i].register.index()].next =
                    self.reads[self.events[i].register.index()].val()
                        | (self.sticky[i].val().to_bits() << self.events[i].low_bit.val());
                self.interrupting.next = self.interrupting.val()
                    || (self.sticky[i].val()
                        && self.written["interrupt_enable"]
                            .val()
                            .get_bit(self.events[i].class.val()));
            }
            self.irq.next = self.interrupting.val();

            self.gathered.next = 0;
            for r in 0..self.selected.len() {
                self.offered[r].next = 0;
                if self.selected[r].val() {
                    self.offered[r].next = self.reads[r].val();
                }
                self.gathered.next = self.gathered.val() | self.offered[r].val();
            }
            self.register_answer.next = self.gathered.val();
            self.answer.next = self.register_answer.val();
            if self.table_store[0].in_table.val() && !self.request.write.val() {
                self.answer.next = self.table_store[0].entry.val();
            }
        }
    }
}

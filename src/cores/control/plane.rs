//! The register circuit, built from a [`RegisterMap`].

use super::access::AccessSequencer;
use super::axi4lite::Axi4Lite;
use super::decoder::Decoder;
use super::events::Events;
use super::fields::Fields;
use super::ports::RegisterWrite;
use super::readback::Readback;
use super::settings::{Commands, Settings};
use super::standard::{ERROR, FRAMING_ERRORS};
use super::table_store::TableStore;
use super::updates::Updates;
use super::wishbone::Wishbone;
use super::{AxiLitePort, Bus, FrameControl, RegisterMap, TableLoad, WishbonePort};
use crate::hdl::prelude::*;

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
    /// High to turn the corrections off, from the next frame on. It may change at any time.
    pub(crate) bypass_pin: Input<bool>,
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
    /// One of each on a bus, and otherwise none.
    access: Vec<AccessSequencer>,
    decoder: Vec<Decoder>,
    settings: Vec<Settings>,
    commands: Vec<Commands>,
    updates: Vec<Updates>,
    readback: Vec<Readback>,
    table_store: Vec<TableStore>,
    pin_seen: Vec<Synchroniser>,
    pin_in_force: Reg<bool>,
    events: Events,
    write: RegisterWrite<Combinational>,

    has_bus: Const<bool>,
    reset_value: Named<Const>,
    /// Where the framing errors and each of `event` are among all events, and each of `status`
    /// among all status fields.
    framing_at: Vec<Const>,
    event_at: Vec<Const>,
    status_at: Vec<Const>,
}

fn on_bus<B>(map: &RegisterMap, new: fn(&RegisterMap) -> B) -> Vec<B> {
    Vec::from_iter(map.has_bus().then(|| new(map)))
}

impl ControlPlane {
    pub(crate) fn new(map: &RegisterMap) -> Self {
        let (all, bus) = (map.finished(), map.has_bus());
        let (settings, statuses, events) =
            (Fields::settings(&all), Fields::statuses(&all), Fields::events(&all));
        let framing = events.only(|at, field| at == ERROR && field.low_bit < FRAMING_ERRORS);
        let kept = if bus { &events } else { &framing };
        Self {
            s_axi: AxiLitePort::new(map),
            wb: WishbonePort::new(map),
            irq: Output::default().only_if(bus),
            bypass_pin: Input::default().only_if(map.has_bypass_pin),
            framing_error: Output::new(FRAMING_ERRORS),
            video: FrameControl::new(map),
            refresh_commit: Input::default().only_if(bus && map.changes_at_refresh()),
            tables: TableLoad::new(map),
            setting: settings.each(|field| Output::new(field.width)),
            status: statuses.of_cores().each(|field| Input::new(field.width).only_if(bus)),
            event: events.of_cores().each(|_| Input::default().only_if(bus)),
            command: Fields::commands(&all).each(|_| Output::default().only_if(bus)),
            axi4lite: Vec::from_iter((map.bus == Bus::Axi4Lite).then(|| Axi4Lite::new(map))),
            wishbone: Vec::from_iter(map.bus.wishbone().map(|style| Wishbone::new(map, style))),
            access: on_bus(map, AccessSequencer::new),
            decoder: on_bus(map, Decoder::new),
            settings: on_bus(map, Settings::new),
            commands: on_bus(map, Commands::new),
            updates: on_bus(map, Updates::new),
            readback: on_bus(map, Readback::new),
            table_store: on_bus(map, TableStore::new),
            pin_seen: Vec::from_iter(map.has_bypass_pin.then(|| Synchroniser::flags(1))),
            pin_in_force: Reg::default().only_if(map.has_bypass_pin),
            events: Events::new(map, kept),
            write: RegisterWrite::new(map),
            has_bus: Const::flag(bus),
            reset_value: settings.each(|field| Const::new(field.value)),
            framing_at: kept.positions(&framing),
            event_at: events.positions(&events.of_cores()),
            status_at: statuses.positions(&statuses.of_cores()),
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
        for i in 0..self.framing_at.len() {
            self.events.raised[self.framing_at[i].index()].next =
                self.video.errors.val().get_bit(i.to_bits());
            self.framing_error.next = self.framing_error.val()
                | (self.events.sticky[self.framing_at[i].index()].val().to_bits() << i.to_bits());
        }
        if !self.has_bus.val() {
            self.video.enable.next = true;
            self.video.update.next = false;
            for i in 0..self.setting.len() {
                self.setting[i].next = self.reset_value[i].val();
            }
        } else {
            for i in 0..self.axi4lite.len() {
                Wires::join(&mut self.s_axi, &mut self.axi4lite[i].port);
                Wires::join(&mut self.axi4lite[i].request, &mut self.access[0].request);
            }
            for i in 0..self.wishbone.len() {
                Wires::join(&mut self.wb, &mut self.wishbone[i].port);
                Wires::join(&mut self.wishbone[i].request, &mut self.access[0].request);
            }
            self.decoder[0].address.next = self.access[0].request.address.val();
            self.access[0].is_register.next = self.decoder[0].is_register.val();
            self.access[0].is_commit.next = self.decoder[0].is_commit.val();
            self.access[0].in_table.next = self.table_store[0].in_table.val();
            self.access[0].in_map.next = self.table_store[0].in_map.val();
            self.access[0].readable.next =
                self.decoder[0].among_registers.val() || self.table_store[0].readable.val();
            self.access[0].key.next = self.settings[0].written["table_key"].val();
            self.access[0].copying.next = self.table_store[0].copying.val();
            self.access[0].word.next = self.readback[0].word.val();
            self.access[0].entry.next = self.table_store[0].entry.val();

            self.write.now.next = self.access[0].writing.val();
            self.write.data.next = self.access[0].request.data.val();
            Wires::join(&mut self.decoder[0].selected, &mut self.write.selected);
            Wires::join(&mut self.write, &mut self.settings[0].write);
            Wires::join(&mut self.write, &mut self.commands[0].write);
            Wires::join(&mut self.write, &mut self.events.write);
            for i in 0..self.setting.len() {
                self.setting[i].next = self.settings[0].in_force[i].val();
                self.readback[0].written[i].next = self.settings[0].written[i].val();
            }
            for i in 0..self.command.len() {
                self.command[i].next = self.commands[0].pulse[i].val();
            }

            Wires::join(&mut self.table_store[0].load, &mut self.tables);
            self.table_store[0].address.next = self.access[0].request.address.val();
            self.table_store[0].data.next = self.write.data.val();
            self.table_store[0].write.next = self.write.now.val();
            self.table_store[0].read.next = self.access[0].reading.val();
            self.table_store[0].commit.next = self.command["table_commit"].val();
            self.table_store[0].swap.next = self.updates[0].applying[0].val().to_bits()
                | (self.updates[0].applying[1].val().to_bits() << 1);

            self.updates[0].frame_gap[0].next = self.video.commit.val();
            self.updates[0].frame_gap[1].next = self.refresh_commit.val();
            Wires::join(&mut self.settings[0].dirty, &mut self.updates[0].dirty);
            Wires::join(&mut self.updates[0].applying, &mut self.settings[0].applying);
            self.updates[0].ready.next = self.table_store[0].ready.val();
            self.updates[0].hold.next = self.settings[0].written["hold"].val().any();
            self.updates[0].copying.next =
                self.table_store[0].copying.val() || self.command["table_commit"].val();
            self.video.update.next = self.updates[0].input_waits.val();
            self.video.enable.next =
                self.setting["enable"].val().any() && self.updates[0].tables_loaded.val();

            self.events.raised["frame_started"].next = self.video.started.val();
            self.events.raised["updated"].next = self.updates[0].updated.val();
            self.events.raised["table_refused"].next = self.access[0].refused.val();
            for i in 0..self.event.len() {
                self.events.raised[self.event_at[i].index()].next = self.event[i].val();
            }
            self.events.enabled.next = self.settings[0].written["interrupt_enable"].val();
            self.irq.next = self.events.irq.val();

            Wires::join(&mut self.decoder[0].selected, &mut self.readback[0].selected);
            self.readback[0].status["update_pending"].next = self.updates[0].pending.val().into();
            for i in 0..self.status.len() {
                self.readback[0].status[self.status_at[i].index()].next = self.status[i].val();
            }
            for i in 0..self.events.sticky.len() {
                self.readback[0].sticky[i].next = self.events.sticky[i].val();
            }
        }
        for i in 0..self.pin_seen.len() {
            self.pin_seen[i].raw[0].next = self.bypass_pin.val();
            self.video.update.next = self.video.update.val()
                || self.pin_seen[i].settled[0].val() != self.pin_in_force.val();
            if self.video.commit.val() {
                self.pin_in_force.next = self.pin_seen[i].settled[0].val();
            }
            self.setting["bypass"].next =
                self.setting["bypass"].val() | self.pin_in_force.val().to_bits();
        }
    }
}

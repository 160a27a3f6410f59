//! The exchange: circuits and the ISUP codec around the call control.

mod calls;
mod circuits;
mod maintenance;
mod receive;

use std::collections::{BTreeMap, VecDeque};
use std::time::Instant;

use inbench_isup::Message;
use inbench_notation::{Key, Map};
use inbench_sigtran::{Msu, Variant};

use self::circuits::{CircuitId, Circuits};
use self::maintenance::GroupReset;
use crate::{CallControl, Config, Event};

/// An ISUP transit exchange with an SSF and an SRF.
///
/// After each input, drain [`poll_transmit`](Self::poll_transmit).
#[derive(Debug)]
pub struct Switch {
    control: CallControl,
    circuits: Circuits,
    /// Those that are not acknowledged yet, by their first circuit.
    resets: BTreeMap<CircuitId, GroupReset>,
    transmits: VecDeque<Msu>,
    now: Instant,
}

impl Switch {
    /// A switch whose circuits are idle. `now` is the moment of the configuration's `start_time`.
    pub fn new(config: Config, now: Instant) -> Self {
        Self::in_variant(Variant::Itu, config, now)
    }

    /// As [`new`](Self::new), with the SCCP of `variant`. Its ISUP and TCAP stay those of ITU.
    pub fn in_variant(variant: Variant, config: Config, now: Instant) -> Self {
        let circuits = Circuits::new(&config);
        Self {
            control: CallControl::in_variant(variant, config, now),
            circuits,
            resets: BTreeMap::new(),
            transmits: VecDeque::new(),
            now,
        }
    }

    /// Takes an ISUP or an SCCP message.
    pub fn handle_msu(&mut self, now: Instant, msu: Msu) {
        self.now = now;
        match msu.service {
            _ if msu.dpc != self.config().point_code => {
                self.control.log(format!("a message for point code {} is not for this switch", msu.dpc));
            }
            Msu::ISUP => self.receive(&msu),
            Msu::SCCP => self.control.handle_msu(now, msu, None),
            other => self.control.log(format!("the switch has no user part for service indicator {other}")),
        }
        self.drain_control();
    }

    /// Runs the timers that are due.
    pub fn handle_timeout(&mut self, now: Instant) {
        self.now = now;
        self.control.handle_timeout(now);
        self.drain_control();
        while let Some((_, id)) = self.circuits.first_alarm().filter(|(alarm, _)| *alarm <= now) {
            self.expire(id);
        }
        self.repeat_group_resets();
    }

    /// Clears every call and resets every circuit, as after a restart. The resets are repeated until they are
    /// acknowledged, and calls are taken meanwhile.
    pub fn reset_circuits(&mut self, now: Instant) {
        self.now = now;
        self.reset_all();
        self.drain_control();
    }

    /// The next message to send.
    pub fn poll_transmit(&mut self) -> Option<Msu> {
        self.transmits.pop_front().or_else(|| Some(self.control.poll_transmit()?.0))
    }

    /// When to call [`handle_timeout`](Self::handle_timeout).
    pub fn poll_timeout(&self) -> Option<Instant> {
        let circuits = self.circuits.first_alarm().map(|(alarm, _)| alarm);
        self.resets
            .values()
            .map(|reset| reset.repeat)
            .chain(circuits)
            .chain(self.control.poll_timeout())
            .min()
    }

    /// The next line on something that went wrong. The last 1,024 are kept.
    pub fn poll_log(&mut self) -> Option<String> {
        self.control.poll_log()
    }

    /// The number of calls that have a leg or a dialogue left.
    pub fn open_calls(&self) -> usize {
        self.control.open_calls()
    }

    /// The number of open dialogues.
    pub fn open_dialogues(&self) -> usize {
        self.control.open_dialogues()
    }

    /// The number of circuits that are in a call or a test, or wait for RLC.
    pub fn busy_circuits(&self) -> usize {
        self.circuits.busy()
    }

    fn config(&self) -> &Config {
        self.control.config()
    }

    fn drain_control(&mut self) {
        while let Some(event) = self.control.poll_event() {
            if let Event::Message { leg, name, parameters } = event {
                self.send_on_leg(leg, name, parameters);
            }
        }
    }

    /// Gives whether the message could be encoded.
    fn send(&mut self, id: CircuitId, name: impl Into<Key>, parameters: Map) -> bool {
        let message = Message::new(id.cic, name, parameters);
        let data = message
            .emit()
            .inspect_err(|error| self.log(id, format!("cannot send {}: {error}", message.name)));
        let Ok(data) = data else { return false };
        let Config { point_code: opc, network, .. } = *self.config();
        // Q.704 §2.2.4: the low bits of the CIC select the link.
        let sls = (id.cic % 16) as u8;
        self.transmits.push_back(Msu {
            opc,
            dpc: id.point_code,
            service: Msu::ISUP,
            network,
            priority: 0,
            sls,
            data,
        });
        true
    }

    fn log(&mut self, id: CircuitId, text: impl std::fmt::Display) {
        self.control.log(format!("{id}: {text}"));
    }
}

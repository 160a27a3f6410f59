//! Reset, blocking and query of circuits and circuit groups (Q.764 §2.8.2, §2.8.3 and §2.9.3).

use std::time::{Duration, Instant};

use inbench_notation::{Map, Value, map};

use super::Switch;
use super::circuits::{Blocking, CircuitId, State};
use crate::parameters::{at, cause, fields, release, text};

const RANGE: &str = "rangeAndStatus";
const SUPERVISION: &str = "circuitGroupSupervisionMessageType";
/// A group message affects at most 32 circuits.
const MAX_RANGE: u8 = 31;
/// Longer than a GRA takes to come.
const CALM: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
pub(super) struct GroupReset {
    range: u8,
    pub(super) repeat: Instant,
    /// Until then the neighbour's resets do not bring the repeat forward.
    calm_until: Instant,
}

impl Switch {
    /// Gives whether the message was one of circuit supervision.
    pub(super) fn maintain(&mut self, id: CircuitId, name: &str, message: &Map) -> bool {
        let range = at(message, &[RANGE, "range"]).and_then(|it| it.to_int::<u8>().ok()).unwrap_or_default();
        match name {
            "GRS" | "CQM" if range > MAX_RANGE => {
                self.log(id, format!("{name} has too wide a range; discarded"))
            }
            // Only a query may be for one circuit (Q.763 §3.43).
            "GRS" | "CGB" | "CGU" if range == 0 => {
                self.log(id, format!("{name} has the reserved range 0; discarded"))
            }
            "RSC" => self.accept_reset(id, 0, "RLC", Map::new()),
            "GRS" => {
                let status = "0".repeat(usize::from(range) + 1);
                self.accept_reset(
                    id,
                    range,
                    "GRA",
                    fields! { RANGE => map! { "range" => range, "status" => status } },
                );
            }
            "GRA" | "RLC"
                if self.resets.get(&id).is_some_and(|it| it.range == range)
                    && (name == "GRA") == (range > 0) =>
            {
                self.resets.remove(&id);
                for id in marked(id, range, message) {
                    self.block(id, false, true);
                }
            }
            "BLO" | "UBL" => {
                self.send(id, if name == "BLO" { "BLA" } else { "UBA" }, Map::new());
                self.block(id, false, name == "BLO");
            }
            "CGB" | "CGU" => self.block_group(id, range, name == "CGB", message),
            "CQM" => {
                let states: Vec<_> = id.group(range).map(|id| self.circuit_state(id)).collect();
                self.send(
                    id,
                    "CQR",
                    fields! { RANGE => map! { "range" => range }, "circuitStateIndicator" => states },
                );
            }
            "UCIC" => self.withdraw_unequipped(id),
            "UPT" => _ = self.send(id, "UPA", Map::new()),
            // The switch blocks no circuit, so a neighbour that thinks otherwise is put right.
            "BLA" => _ = self.send(id, "UBL", Map::new()),
            "GRA" | "UBA" | "CGBA" | "CGUA" | "CQR" | "UPA" => {}
            _ => return false,
        }
        true
    }

    /// All circuits are idle, and the neighbour knows it, before a call is tried again on one of them.
    fn accept_reset(&mut self, first: CircuitId, range: u8, answer: &'static str, parameters: Map) {
        let lost = self.make_idle(first.group(range));
        self.hasten_group_resets(first, range);
        self.send(first, answer, parameters);
        for (id, state) in lost {
            self.evict(id, state);
        }
    }

    fn make_idle(&mut self, ids: impl Iterator<Item = CircuitId>) -> Vec<(CircuitId, State)> {
        ids.filter_map(|id| {
            self.circuits.get_mut(id)?.blocking = Blocking::default();
            Some((id, self.circuits.enter(id, State::Idle, None)))
        })
        .collect()
    }

    fn block_group(&mut self, first: CircuitId, range: u8, is_blocked: bool, message: &Map) {
        let ids: Vec<_> = marked(first, range, message).collect();
        let kind = text(message, &[SUPERVISION]);
        if kind.is_none()
            || ids.len() > usize::from(MAX_RANGE) + 1
            || at(message, &[RANGE, "status"]).is_none()
        {
            return self.log(first, "a group blocking message has a wrong type or status; discarded");
        }
        self.send(first, if is_blocked { "CGBA" } else { "CGUA" }, message.clone());
        for id in ids {
            self.block(id, kind == Some("hardwareFailure"), is_blocked);
        }
    }

    /// A hardware failure ends the call with no REL. Maintenance lets it be, once it is under way.
    fn block(&mut self, id: CircuitId, is_hardware: bool, is_blocked: bool) {
        let Some(circuit) = self.circuits.get_mut(id) else { return };
        *(if is_hardware { &mut circuit.blocking.hardware } else { &mut circuit.blocking.maintenance }) =
            is_blocked;
        if is_blocked && is_hardware {
            let lost = self.circuits.enter(id, State::Idle, None);
            self.evict(id, lost);
        } else if is_blocked && matches!(circuit.state, State::Outgoing { attempt: Some(_), .. }) {
            self.withdraw(id, release(cause::NORMAL_UNSPECIFIED));
        }
    }

    /// The circuit stays out of use until the neighbour resets, unblocks or seizes it (Q.764 §2.12).
    fn withdraw_unequipped(&mut self, id: CircuitId) {
        self.log(id, "the neighbour does not have this circuit");
        self.resets.remove(&id);
        let lost = self.circuits.enter(id, State::Idle, None);
        self.block(id, false, true);
        self.evict(id, lost);
    }

    fn circuit_state(&self, id: CircuitId) -> Value {
        let Some(circuit) = self.circuits.get(id) else {
            // With no call processing state, these bits stand for "unequipped" (Q.763 §3.14).
            return map! { "maintenanceBlocking" => "localAndRemote" };
        };
        let processing = match circuit.state {
            State::Idle => "idle",
            State::Incoming { .. } => "incomingBusy",
            State::Outgoing { attempt: None, .. } => "outgoingBusy",
            _ => return map! {},
        };
        let blocking = |is_blocked| if is_blocked { "remote" } else { "none" };
        map! {
            "maintenanceBlocking" => blocking(circuit.blocking.maintenance),
            "callProcessing" => processing,
            "hardwareBlocking" => blocking(circuit.blocking.hardware),
        }
    }

    pub(super) fn reset_all(&mut self) {
        let ids: Vec<_> = self.circuits.ids().collect();
        let lost = self.make_idle(ids.iter().copied());
        self.resets.clear();
        let runs = ids.chunk_by(|a, b| a.point_code == b.point_code && a.cic + 1 == b.cic);
        for group in runs.flat_map(|run| run.chunks(usize::from(MAX_RANGE) + 1)) {
            let range = (group.len() - 1) as u8;
            self.resets.insert(group[0], GroupReset { range, repeat: self.now, calm_until: self.now });
        }
        self.repeat_group_resets();
        for leg in lost.iter().filter_map(|(_, state)| state.leg()) {
            self.fail(leg, cause::TEMPORARY_FAILURE);
        }
    }

    /// A neighbour that resets these circuits may have been away when we did, and after T22 would have calls
    /// on them. So ours is repeated now, but not again at once: its own repeats may cross with its answer.
    fn hasten_group_resets(&mut self, first: CircuitId, range: u8) {
        for (own, reset) in self.resets.iter_mut().filter(|(_, reset)| reset.calm_until <= self.now) {
            if own.group(reset.range).any(|id| first.group(range).any(|other| other == id)) {
                (reset.repeat, reset.calm_until) = (self.now, self.now + CALM);
            }
        }
        self.repeat_group_resets();
    }

    /// A reset waits while its group carries a call, which it would clear at the far end only.
    pub(super) fn repeat_group_resets(&mut self) {
        let due: Vec<_> =
            self.resets.iter().filter(|(_, it)| it.repeat <= self.now).map(|(id, it)| (*id, *it)).collect();
        for (first, reset @ GroupReset { range, .. }) in due {
            self.resets.insert(first, GroupReset { repeat: self.now + self.config().timers.t22, ..reset });
            if first.group(range).any(|id| self.circuits.get(id).is_some_and(|it| it.state.leg().is_some())) {
                continue;
            }
            // A range of 0 is reserved.
            match range {
                0 => self.send(first, "RSC", Map::new()),
                _ => self.send(first, "GRS", fields! { RANGE => map! { "range" => range } }),
            };
        }
    }
}

/// The circuits whose status bit is set.
fn marked(first: CircuitId, range: u8, message: &Map) -> impl Iterator<Item = CircuitId> {
    let status = text(message, &[RANGE, "status"]).unwrap_or_default();
    first.group(range).zip(status.chars()).filter(|(_, bit)| *bit == '1').map(|(id, _)| id)
}

//! Seizing and freeing circuits for the legs of the call control (Q.764 §2.1 and §2.3).

use inbench_notation::{Key, Map, Value};

use super::Switch;
use super::circuits::{Attempt, CircuitId, State};
use crate::Leg;
use crate::parameters::{CALLED, append_digits, cause, digits, release};

/// A call is tried on this many circuits.
const MAX_ATTEMPTS: usize = 3;

impl Switch {
    pub(super) fn send_on_leg(&mut self, leg: Leg, name: Key, parameters: Map) {
        if name == "IAM" {
            return self.originate(leg, parameters);
        }
        let Some(id) = self.circuits.of(leg) else { return };
        match (&*name, self.circuits.get_mut(id).map(|circuit| &mut circuit.state)) {
            ("REL", _) => return self.release(id, parameters),
            ("ACM" | "CON", Some(State::Incoming { is_confirmed, .. })) => *is_confirmed = true,
            ("SAM", Some(State::Outgoing { attempt: Some(attempt), .. })) => {
                append_digits(&mut attempt.iam, &parameters);
            }
            _ => {}
        }
        self.send(id, name, parameters);
    }

    fn originate(&mut self, leg: Leg, mut iam: Map) {
        if let Some(Value::Int(hops)) = iam.get_mut("hopCounter") {
            *hops -= 1;
            if *hops <= 0 {
                return self.fail(leg, cause::ROUTING_ERROR);
            }
        }
        self.attempt(leg, Box::new(Attempt { iam, tried: Vec::new() }));
    }

    fn attempt(&mut self, leg: Leg, attempt: Box<Attempt>) {
        let (config, number) = (self.config(), digits(attempt.iam.get(CALLED)));
        let Some(route) = config.route(number) else {
            self.control.log(format!("there is no route to {number}"));
            return self.fail(leg, cause::UNALLOCATED_NUMBER);
        };
        let selected = self.circuits.select(config, &route.trunk, &attempt.tried);
        let Some(id) = selected.filter(|_| attempt.tried.len() < MAX_ATTEMPTS) else {
            let line = format!("trunk {} has no circuit for a call to {number}", route.trunk);
            self.control.log(line);
            return self.fail(leg, cause::NO_CIRCUIT);
        };
        if self.send(id, "IAM", attempt.iam.clone()) {
            self.circuits.enter(id, State::Outgoing { leg, attempt: Some(attempt) }, None);
        } else {
            self.fail(leg, cause::PROTOCOL_ERROR);
        }
    }

    /// Tells the call control that a leg is gone.
    pub(super) fn fail(&mut self, leg: Leg, cause: u8) {
        self.control.handle_message(self.now, leg, "REL", release(cause));
    }

    /// Deals with the call that has lost circuit `id`: another circuit if it is not too late, or else release
    /// (Q.764 §2.8.1).
    pub(super) fn evict(&mut self, id: CircuitId, lost: State) {
        match lost {
            State::Outgoing { leg, attempt: Some(mut attempt) } => {
                attempt.tried.push(id);
                self.attempt(leg, attempt);
            }
            State::Outgoing { leg, .. } | State::Incoming { leg, .. } => {
                self.fail(leg, cause::TEMPORARY_FAILURE)
            }
            _ => {}
        }
    }

    /// Sends REL, and deals with a call that the circuit carried.
    pub(super) fn withdraw(&mut self, id: CircuitId, release: Map) {
        let lost = self.start_release(id, release);
        self.evict(id, lost);
    }

    pub(super) fn release(&mut self, id: CircuitId, release: Map) {
        self.start_release(id, release);
    }

    fn start_release(&mut self, id: CircuitId, mut parameters: Map) -> State {
        if !self.send(id, "REL", parameters.clone()) {
            parameters = release(cause::NORMAL_UNSPECIFIED);
            self.send(id, "REL", parameters.clone());
        }
        let timers = &self.config().timers;
        let (repeat, give_up) = (self.now + timers.t1, self.now + timers.t5);
        self.circuits.enter(id, State::Releasing { release: parameters, give_up }, Some(repeat.min(give_up)))
    }

    /// Sends RSC, and deals with a call that the circuit carried.
    pub(super) fn reset(&mut self, id: CircuitId) {
        self.send(id, "RSC", Map::new());
        let lost = self.circuits.enter(id, State::Resetting, Some(self.now + self.config().timers.t16));
        self.evict(id, lost);
    }

    pub(super) fn expire(&mut self, id: CircuitId) {
        match self.circuits.enter(id, State::Idle, None) {
            State::Releasing { release, give_up } if self.now < give_up => {
                self.send(id, "REL", release.clone());
                let repeat = (self.now + self.config().timers.t1).min(give_up);
                self.circuits.enter(id, State::Releasing { release, give_up }, Some(repeat));
            }
            _ => {
                self.log(id, "the neighbour has not answered in time; reset");
                self.reset(id);
            }
        }
    }
}

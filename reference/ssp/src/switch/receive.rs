//! ISUP messages of calls, expected or not (Q.764 §2.1, §2.3 and §2.9).

use inbench_isup::{Message, mandatory_parameters};
use inbench_notation::{Key, Map, Reading, map};
use inbench_sigtran::Msu;

use super::Switch;
use super::circuits::{Blocking, CircuitId, State};
use crate::Offer;
use crate::parameters::{CALLING, cause, fields, flag, is_well_formed, release, release_over, text};

const COMPATIBILITY: &str = "messageCompatibilityInformation";
/// Where the message type is, after the CIC.
const TYPE_OFFSET: usize = 2;
/// The code of FAC, which has only optional parameters, as every new message must (Q.764 §2.9.5.2).
const OPTIONAL_ONLY: u8 = 0x33;

impl Switch {
    pub(super) fn receive(&mut self, msu: &Msu) {
        let Reading { value: Message { cic, name, mut parameters, .. }, deviations } =
            match Message::parse(&msu.data) {
                Ok(reading) => reading,
                Err(error) => {
                    return self.control.log(format!("ISUP from point code {}: {error}; discarded", msu.opc));
                }
            };
        let id = CircuitId { point_code: msu.opc, cic };
        if self.circuits.get(id).is_none() {
            self.log(id, format!("{name} is for a circuit that the switch does not have"));
            if name != "UCIC" && self.config().trunks.iter().any(|trunk| trunk.point_code == msu.opc) {
                self.send(id, "UCIC", Map::new());
            }
            return;
        }
        let Some(mut mandatory) = mandatory_parameters(&name) else {
            return self.receive_unknown(id, name, parameters, &msu.data);
        };
        if let Some(deviation) = deviations.iter().find(|deviation| !deviation.is_extension) {
            self.log(id, format!("{name}: {deviation}"));
            parameters = parameters.into_iter().filter(|(name, value)| is_well_formed(name, value)).collect();
            if !mandatory.all(|name| parameters.contains(name)) {
                return self.receive_unusable(id, &name);
            }
        }
        if !self.maintain(id, &name, &parameters) {
            self.receive_for_call(id, name, parameters);
        }
    }

    /// A mandatory parameter is malformed.
    fn receive_unusable(&mut self, id: CircuitId, name: &str) {
        match (name, self.circuits.get(id).map(|circuit| &circuit.state)) {
            ("REL", _) => self.receive_release(id, release(cause::NORMAL_UNSPECIFIED)),
            ("IAM", Some(State::Idle)) => self.release(id, release(cause::INVALID_NUMBER_FORMAT)),
            _ => {}
        }
    }

    fn receive_for_call(&mut self, id: CircuitId, name: Key, parameters: Map) {
        let now = self.now;
        let Some(circuit) = self.circuits.get_mut(id) else { return };
        let has_failed = text(&parameters, &["continuityIndicators"]) == Some("failed");
        match (&*name, &mut circuit.state) {
            ("REL", _) => self.receive_release(id, parameters),
            ("RLC", State::Releasing { .. } | State::Resetting) => {
                _ = self.circuits.enter(id, State::Idle, None)
            }
            ("RLC", State::Incoming { .. } | State::Outgoing { .. }) => {
                self.log(id, "RLC came with no REL sent; released");
                self.withdraw(id, release(cause::PROTOCOL_ERROR));
            }
            ("CFN", _) => self.log(id, "the neighbour did not understand a message"),
            ("RLC", _) | (_, State::Releasing { .. } | State::Resetting) => {}
            ("IAM", State::Idle | State::Testing) => self.accept(id, parameters),
            ("IAM", State::Outgoing { attempt: Some(_), .. }) => self.resolve_dual_seizure(id, parameters),
            ("CCR", State::Idle | State::Testing) => {
                self.circuits.enter(id, State::Testing, Some(now + self.config().timers.t36));
            }
            ("COT", State::Testing | State::Incoming { is_confirmed: false, .. }) if has_failed => {
                let lost = self.circuits.enter(id, State::Testing, Some(now + self.config().timers.t27));
                self.evict(id, lost);
            }
            (_, State::Testing) => {}
            ("INR", State::Outgoing { attempt: Some(attempt), .. }) if attempt.iam.contains(CALLING) => {
                let information = information(&attempt.iam, &parameters);
                self.send(id, "INF", information);
            }
            (_, State::Idle)
            | (
                "IAM" | "ACM" | "CON" | "ANM" | "CPG" | "SUS" | "RES",
                State::Incoming { is_confirmed: false, .. },
            )
            | ("SAM" | "COT" | "ANM" | "CPG" | "SUS" | "RES", State::Outgoing { attempt: Some(_), .. }) => {
                self.log(id, format!("{name} is unexpected; reset"));
                self.reset(id);
            }
            ("CCR" | "LPA" | "OLM", _) => {}
            (_, State::Outgoing { leg, attempt }) => {
                attempt.take_if(|_| matches!(&*name, "ACM" | "CON"));
                self.control.handle_message(now, *leg, name, parameters);
            }
            (_, State::Incoming { leg, .. }) => self.control.handle_message(now, *leg, name, parameters),
        }
    }

    fn accept(&mut self, id: CircuitId, iam: Map) {
        // A call from the neighbour shows that it no longer blocks the circuit (Q.764 §2.8.2.3).
        if text(&iam, &["callingPartysCategory"]) != Some("testCall")
            && let Some(circuit) = self.circuits.get_mut(id)
        {
            circuit.blocking = Blocking::default();
        }
        let leg = self.control.offer(self.now, Offer { iam, ..Offer::default() });
        self.circuits.enter(id, State::Incoming { leg, is_confirmed: false }, None);
    }

    /// The exchange with the higher point code controls the even circuits (Q.764 §2.9.1.4).
    fn resolve_dual_seizure(&mut self, id: CircuitId, iam: Map) {
        if (self.config().point_code > id.point_code) != id.cic.is_multiple_of(2) {
            let lost = self.circuits.enter(id, State::Idle, None);
            self.accept(id, iam);
            self.evict(id, lost);
        }
    }

    /// When two RELs cross, the circuit still waits for the RLC to ours.
    fn receive_release(&mut self, id: CircuitId, release: Map) {
        self.send(id, "RLC", Map::new());
        if !matches!(
            self.circuits.get(id).map(|it| &it.state),
            Some(State::Releasing { .. } | State::Resetting)
        ) && let Some(leg) = self.circuits.enter(id, State::Idle, None).leg()
        {
            self.control.handle_message(self.now, leg, "REL", release);
        }
    }

    /// Follows the message's compatibility information, or discards it with a CFN (Q.764 §2.9.5.3.1).
    fn receive_unknown(&mut self, id: CircuitId, name: Key, body: Map, bytes: &[u8]) {
        let mut readable = bytes.to_vec();
        let code = std::mem::replace(&mut readable[TYPE_OFFSET], OPTIONAL_ONLY);
        let parameters = Message::parse(&readable).map(|it| it.value.parameters).unwrap_or_default();
        let asks = |instruction| flag(&parameters, &[COMPATIBILITY, instruction]);
        let (is_unguided, confusion) =
            (!parameters.contains(COMPATIBILITY), release_over(cause::UNKNOWN_MESSAGE, code));
        let leg = self.circuits.get(id).and_then(|circuit| circuit.state.leg());
        match leg {
            Some(leg) if asks("releaseCall") => {
                self.release(id, confusion.clone());
                self.control.handle_message(self.now, leg, "REL", confusion);
            }
            Some(leg) if !is_unguided && !asks("discardMessage") => {
                self.control.handle_message(self.now, leg, name, body);
            }
            _ if is_unguided || asks("sendNotification") => _ = self.send(id, "CFN", confusion),
            _ => {}
        }
    }
}

/// The INF that answers `request` from what the IAM said (Q.764 §2.1.6).
fn information(iam: &Map, request: &Map) -> Map {
    const CATEGORY: &str = "callingPartysCategory";
    let asks = |what| flag(request, &["informationRequestIndicators", what]);
    let (has_address, has_category) = (asks("callingPartyAddress"), asks(CATEGORY));
    let address = if has_address { "included" } else { "notIncluded" };
    let mut information = fields! { "informationIndicators" => map! { "callingPartyAddress" => address, CATEGORY => has_category } };
    for (parameter, is_asked) in [(CALLING, has_address), (CATEGORY, has_category)] {
        if let Some(value) = iam.get(parameter)
            && is_asked
        {
            information.insert(parameter, (value).clone());
        }
    }
    information
}

//! A switch with an exchange on each trunk, and an SCF.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_isup::Message;
use inbench_notation::{Map, Value, map};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{self, Address, Unitdata};
use inbench_ssp::{Assist, Config, DefaultHandling, DetectionPoint, Route, Scf, Switch, Trigger, Trunk};
use inbench_tcap::{self as tcap, Close, ContextKind, DialogueId, Indication, Protocol};

pub(crate) const SSP: u32 = 1;
pub(crate) const SCP: u32 = 2;
/// The point codes of the origin, the destination and the announcement machine.
pub(crate) const A: u32 = 10;
pub(crate) const B: u32 = 11;
pub(crate) const IP: u32 = 12;

pub(crate) const SERVICE: &str = "8001234";
pub(crate) const SECOND_SERVICE: &str = "9001234";
pub(crate) const DESTINATION: &str = "3012345";
pub(crate) const MACHINE: &str = "7012345";
pub(crate) const ASSIST: &str = "600";

pub(crate) static PROTOCOLS: [&Protocol; 7] = {
    let ([cap1, cap2, cap3, cap4], [cs1, cs2, cs3]) = (inbench_cap::PROTOCOLS, inbench_inap::PROTOCOLS);
    [cap1, cap2, cap3, cap4, cs1, cs2, cs3]
};

pub(crate) fn config(protocol: &'static Protocol) -> Config {
    let (called, calling) = (Address::subsystem(SCP, 146), Address::subsystem(SSP, 146));
    let scf = Scf { protocol, context: None, point_code: SCP, called, calling };
    let trunk = |name: &str, point_code| Trunk { name: name.into(), point_code, circuits: 1..=4 };
    let route =
        |prefix: &str, trunk: &str| Route { prefix: prefix.into(), min_digits: 7, trunk: trunk.into() };
    let trigger = |prefix: &str, service_key| Trigger {
        prefix: prefix.into(),
        min_digits: 7,
        detection_point: DetectionPoint::CollectedInfo,
        service_key,
        scf,
        default_handling: DefaultHandling::Release,
    };
    Config {
        trunks: vec![trunk("a", A), trunk("b", B), trunk("ip", IP)],
        routes: vec![route("30", "b"), route("800", "b"), route("70", "ip")],
        triggers: vec![trigger("800", 1), trigger("900", 2)],
        assists: vec![Assist { prefix: ASSIST.into(), min_digits: 0, scf }],
        ..Config::new(SSP)
    }
}

pub(crate) fn fields(value: Value) -> Map {
    value.as_map().expect("a table").clone()
}

/// The parameters of an IAM to `number`, with `others` added.
pub(crate) fn iam(number: &'static str, others: Value) -> Value {
    let mandatory = map! {
        "natureOfConnectionIndicators" => map! {},
        "forwardCallIndicators" => map! { "isupAllTheWay" => true },
        "callingPartysCategory" => "ordinary",
        "transmissionMediumRequirement" => "speech",
        "calledPartyNumber" => number,
        "callingPartyNumber" => "891234",
    };
    fields(mandatory).into_iter().chain(fields(others)).collect::<Map>().into()
}

pub(crate) fn alerting() -> Value {
    map! { "backwardCallIndicators" => map! { "calledPartysStatus" => "subscriberFree" } }
}

pub(crate) fn cause(value: u8) -> Value {
    map! { "causeIndicators" => value }
}

pub(crate) fn connect(number: &'static str) -> (&'static str, Value) {
    ("connect", map! { "destinationRoutingAddress" => vec![number.into()] })
}

pub(crate) fn proceed() -> (&'static str, Value) {
    ("continue", map! {})
}

/// RequestReportBCSMEvent for events given by name, monitor mode and leg.
pub(crate) fn arm(events: &[(&'static str, &'static str, u8)]) -> (&'static str, Value) {
    let event = |&(name, mode, leg): &(&'static str, &'static str, u8)| {
        map! { "eventTypeBCSM" => name, "monitorMode" => mode, "legID" => map! { "sendingSideID" => leg } }
    };
    ("requestReportBCSMEvent", map! { "bcsmEvents" => events.iter().map(event).collect::<Vec<_>>() })
}

/// Asserts the value at a dotted path. Lists count from 0.
#[track_caller]
pub(crate) fn check(value: &Value, path: &str, expected: impl Into<Value>) {
    let found = path.split('.').try_fold(value, |value, key| match key.parse::<usize>() {
        Ok(index) => value.as_list()?.get(index),
        Err(_) => value.get(key),
    });
    assert_eq!(found, Some(&expected.into()), "{path} in {value}");
}

/// The SCF's end of all dialogues.
pub(crate) struct Scp {
    pub(crate) tcap: tcap::Endpoint<()>,
    pub(crate) protocol: &'static Protocol,
    /// The dialogue that was heard from last.
    pub(crate) dialogue: Option<DialogueId>,
    /// Each operation, result, error, reject, `end` and `abort` by name.
    pub(crate) heard: VecDeque<(String, Value)>,
    pub(crate) link_selections: Vec<u8>,
    sccp: sccp::Endpoint,
}

impl Scp {
    pub(crate) fn new(protocol: &'static Protocol) -> Self {
        let (tcap, sccp) = (tcap::Endpoint::new(tcap::Config::new([protocol])), sccp::Endpoint::new([146]));
        Self { tcap, protocol, dialogue: None, heard: VecDeque::new(), link_selections: Vec::new(), sccp }
    }

    /// Whatever the switch sends must be sound.
    pub(crate) fn receive(&mut self, now: Instant, msu: Msu) {
        self.link_selections.push(msu.sls);
        self.sccp.receive(now, msu);
        while let Some(event) = self.sccp.poll_event() {
            let sccp::Event::Unitdata(unitdata) = event else { panic!("{event:?}") };
            let message = tcap::Message::parse(&unitdata.data).expect("a sound message");
            assert_eq!(message.fault(), None);
            self.tcap.handle_message(now, (), self.protocol, &unitdata.data);
        }
        while let Some(event) = self.tcap.poll_event() {
            self.note(event);
        }
    }

    fn note(&mut self, event: tcap::Event) {
        let sound = |parameter: tcap::Parameter| {
            assert_eq!(parameter.deviations(), []);
            parameter.value()
        };
        let (name, value) = match event {
            tcap::Event::Indication(id, indication) => {
                self.dialogue = Some(id);
                match indication {
                    Indication::Invoke { operation, argument, .. } => (operation.name, sound(argument)),
                    Indication::Result { result, .. } => ("result", sound(result)),
                    Indication::Error { error, parameter, .. } => (error.name, sound(parameter)),
                    Indication::Reject { problem, .. } => ("reject", problem.to_string().into()),
                    Indication::LocalReject { problem, .. } => ("unacceptable", problem.to_string().into()),
                    Indication::Timeout { .. } => return,
                }
            }
            tcap::Event::Closed(_, close) => (if close == Close::End { "end" } else { "abort" }, map! {}),
            _ => return,
        };
        self.heard.push_back((name.into(), value));
    }

    pub(crate) fn queue(&mut self, operations: &[(&str, Value)]) -> DialogueId {
        let id = self.dialogue.expect("a dialogue");
        for (name, argument) in operations {
            self.tcap.invoke(id, self.protocol.operation(name).unwrap(), None, Some(argument)).unwrap();
        }
        id
    }

    pub(crate) fn transmits(&mut self) -> Vec<Msu> {
        let mut msus = Vec::new();
        while let Some(transmit) = self.tcap.poll_transmit() {
            let (called, calling) = (Address::subsystem(SSP, 146), Address::subsystem(SCP, 146));
            msus.extend(self.sccp.send(&Unitdata::new(SCP, SSP, called, calling, transmit.bytes)).unwrap());
        }
        msus
    }

    #[track_caller]
    pub(crate) fn hears(&mut self, name: &str) -> Value {
        let (heard, value) = self.heard.pop_front().unwrap_or_else(|| panic!("the SCF got no {name}"));
        assert_eq!(heard, name, "{value}");
        value
    }
}

pub(crate) struct Lab {
    pub(crate) switch: Switch,
    pub(crate) scf: Scp,
    pub(crate) now: Instant,
    /// What the exchanges have received, each with its point code.
    pub(crate) isup: Vec<(u32, Message)>,
}

impl Lab {
    pub(crate) fn new(protocol: &'static Protocol) -> Self {
        Self::with(config(protocol))
    }

    pub(crate) fn with(config: Config) -> Self {
        let (now, scf) = (Instant::now(), Scp::new(config.triggers[0].scf.protocol));
        Self { switch: Switch::new(config, now), scf, now, isup: Vec::new() }
    }

    /// A call from `A` that waits for instructions.
    pub(crate) fn triggered(protocol: &'static Protocol) -> Self {
        let mut lab = Self::new(protocol);
        lab.dial(map! {});
        lab
    }

    /// Calls the service, and gives the InitialDP.
    #[track_caller]
    pub(crate) fn dial(&mut self, others: Value) -> Value {
        self.send(A, "IAM", iam(SERVICE, others));
        self.scf.hears("initialDP")
    }

    /// Takes a call that was told to continue as far as conversation.
    #[track_caller]
    pub(crate) fn answer(&mut self) {
        self.expect(B, "IAM");
        self.pass(B, "ACM", alerting());
        self.pass(B, "ANM", map! {});
    }

    /// Sends a message, and gives it as the other party gets it.
    #[track_caller]
    pub(crate) fn pass(&mut self, from: u32, name: &'static str, parameters: Value) -> Value {
        self.send(from, name, parameters);
        self.expect(if from == A { B } else { A }, name)
    }

    pub(crate) fn send(&mut self, from: u32, name: &'static str, parameters: Value) {
        self.send_on(from, 1, name, parameters);
    }

    pub(crate) fn send_on(&mut self, from: u32, cic: u16, name: &'static str, parameters: Value) {
        self.send_bytes(from, Message::new(cic, name, fields(parameters)).emit().unwrap());
    }

    pub(crate) fn send_bytes(&mut self, opc: u32, data: Vec<u8>) {
        self.switch.handle_msu(self.now, Msu { opc, dpc: SSP, service: Msu::ISUP, data, ..Msu::default() });
        self.exchange();
    }

    #[track_caller]
    pub(crate) fn expect(&mut self, to: u32, name: &str) -> Value {
        self.expect_on(to, 1, name)
    }

    #[track_caller]
    pub(crate) fn expect_on(&mut self, to: u32, cic: u16, name: &str) -> Value {
        let index = self.isup.iter().position(|(point_code, _)| *point_code == to);
        let (_, message) = self.isup.remove(index.unwrap_or_else(|| panic!("{to} got no {name}")));
        assert_eq!((message.cic, &*message.name), (cic, name), "{}", message.to_value());
        Value::Map(message.parameters)
    }

    /// Takes a REL with this cause, and answers it.
    #[track_caller]
    pub(crate) fn expect_release(&mut self, to: u32, cause: u8) -> Value {
        let release = self.expect(to, "REL");
        check(&release, "causeIndicators.value", cause);
        self.send(to, "RLC", map! {});
        release
    }

    #[track_caller]
    pub(crate) fn hang_up(&mut self, from: u32, value: u8) {
        self.send(from, "REL", cause(value));
        self.expect(from, "RLC");
    }

    /// Sends operations in a Continue.
    pub(crate) fn instruct(&mut self, operations: &[(&str, Value)]) {
        let id = self.scf.queue(operations);
        self.scf.tcap.flush(self.now, id);
        self.exchange();
    }

    /// Sends operations in an End.
    pub(crate) fn conclude(&mut self, operations: &[(&str, Value)]) {
        let id = self.scf.queue(operations);
        self.scf.tcap.end(self.now, id);
        self.exchange();
    }

    /// Sends operations in a Begin.
    pub(crate) fn begin(&mut self, operations: &[(&str, Value)]) {
        let context = self.scf.protocol.context(ContextKind::ScfInitiated).map(|oid| oid.parse().unwrap());
        self.scf.dialogue = self.scf.tcap.open(self.now, (), self.scf.protocol, context).ok();
        self.instruct(operations);
    }

    pub(crate) fn wait(&mut self, seconds: u64) {
        let until = self.now + Duration::from_secs(seconds);
        while let Some(deadline) = self.switch.poll_timeout().filter(|deadline| *deadline <= until) {
            self.now = self.now.max(deadline);
            self.switch.handle_timeout(self.now);
            self.exchange();
        }
        self.now = until;
    }

    /// Carries messages both ways until there are none.
    pub(crate) fn exchange(&mut self) {
        loop {
            for msu in self.scf.transmits() {
                self.switch.handle_msu(self.now, msu);
            }
            let Some(msu) = self.switch.poll_transmit() else { return };
            if msu.service == Msu::SCCP {
                self.scf.receive(self.now, msu);
            } else {
                let reading = Message::parse(&msu.data).unwrap();
                assert!(reading.deviations.iter().all(|it| it.is_extension), "{reading:?}");
                self.isup.push((msu.dpc, reading.value));
            }
        }
    }

    #[track_caller]
    pub(crate) fn assert_silent(&self) {
        assert!(self.isup.is_empty() && self.scf.heard.is_empty(), "{:?} {:?}", self.isup, self.scf.heard);
    }

    #[track_caller]
    pub(crate) fn assert_idle(&self) {
        self.assert_silent();
        let switch = &self.switch;
        assert_eq!((switch.open_calls(), switch.open_dialogues(), switch.busy_circuits()), (0, 0, 0));
        assert_eq!(switch.poll_timeout(), None);
    }
}

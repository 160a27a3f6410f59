//! A switch that sends the bench whatever a test wants.

use inbench_isup::Message;
use inbench_notation::Value as Notation;
use inbench_sigtran::{Msu, sccp};
use serde_json::{Value, json};

use super::logging_results;
use crate::client::Client;
use crate::server::Server;
use crate::support::Folder;

/// The point codes of the trunks.
pub(super) const A: u32 = 3;
pub(super) const B: u32 = 4;

/// No timer runs out while a test thinks.
const LAB: &str = r#"
trunk.a = { point_code = 3, circuits = "1-4" }
trunk.b = { point_code = 4, circuits = "1-4" }
timers = { response = 120, quiet = 0.01, recovery = 120 }"#;

pub(super) struct Scripted {
    pub(super) bench: Server,
    pub(super) link: Client,
    pub(super) folder: Folder,
}

impl Scripted {
    /// Starts a command of the bench, and connects to it.
    pub(super) fn start(folder: Folder, arguments: &[&str]) -> Self {
        let lab = ["--lab", &folder.lab("lab", LAB), "--listen", "tcp://127.0.0.1:0"];
        let bench = Server::listening(logging_results(arguments).args(lab));
        Self { link: Client::connect(&bench, &inbench_cap::CAP3), bench, folder }
    }

    /// Runs `count` cases, each of which places a call on `a` and then takes `steps`.
    pub(super) fn run(count: usize, steps: &str) -> Self {
        let folder = Folder::new();
        let variants: String = (1..=count).map(|id| format!("{{ id = '{id}' }},")).collect();
        let script = format!(
            "purpose {{ id = 'CALL', variants = {{ {variants} }}, run = function(t)
               t.a:send('IAM', require('lib.calls').plain_iam(t)) {steps} end }}"
        );
        let (script, out) = (folder.write("call.lua", script), folder.path("out"));
        Self::start(folder, &["run", &script, "--verbose", "--out", &out])
    }

    pub(super) fn send(&mut self, trunk: u32, cic: u16, name: &'static str, parameters: Value) {
        let parameters: Notation = serde_json::from_value(parameters).unwrap();
        let data = Message::new(cic, name, parameters.as_map().cloned().unwrap_or_default()).emit().unwrap();
        self.link.send_msu(&Msu {
            opc: 1,
            dpc: trunk,
            service: Msu::ISUP,
            network: 2,
            data,
            ..Msu::default()
        });
    }

    /// The circuit and the parameters of the next message, which must be this one.
    #[track_caller]
    pub(super) fn expect(&mut self, trunk: u32, name: &str) -> (u16, Value) {
        let msu = self.link.receive_msu();
        let reading = Message::parse(&msu.data).unwrap();
        assert_eq!((msu.opc, &*reading.value.name, &reading.deviations[..]), (trunk, name, &[][..]));
        (reading.value.cic, serde_json::to_value(Notation::Map(reading.value.parameters)).unwrap())
    }

    /// Sends a message, and gives the parameters of the answer on the same circuit.
    #[track_caller]
    pub(super) fn ask(&mut self, trunk: u32, cic: u16, (name, parameters): Question, answer: &str) -> Value {
        self.send(trunk, cic, name, parameters);
        let (answered, parameters) = self.expect(trunk, answer);
        assert_eq!(answered, cic);
        parameters
    }

    /// Acknowledges the reset of a trunk. A 1 in `status` is a blocked circuit.
    pub(super) fn acknowledge(&mut self, trunk: u32, status: &str) {
        self.send(trunk, 1, "GRA", json!({ "rangeAndStatus": { "range": 3, "status": status } }));
    }

    /// Takes the bench's resets, and gives the circuit of the call that follows.
    #[track_caller]
    pub(super) fn take_first_call(&mut self, status_of_a: &str) -> u16 {
        self.expect(A, "GRS");
        self.acknowledge(A, status_of_a);
        self.acknowledge(B, "0000");
        self.take_call()
    }

    /// The circuit of the next call. The bench repeats its resets for as long as a test is slow to answer.
    #[track_caller]
    pub(super) fn take_call(&mut self) -> u16 {
        let mut messages =
            std::iter::repeat_with(|| Message::parse(&self.link.receive_msu().data).unwrap().value);
        let message = messages.find(|message| message.name != "GRS").unwrap();
        assert_eq!(message.name, "IAM");
        message.cic
    }

    #[track_caller]
    pub(super) fn release(&mut self, trunk: u32, cic: u16) {
        self.ask(trunk, cic, ("REL", json!({ "causeIndicators": 16 })), "RLC");
    }

    /// Answers this many subsystem tests.
    pub(super) fn answer_subsystem_tests(&mut self, count: usize) {
        let mut endpoint = sccp::Endpoint::new([146, 241]);
        for _ in 0..count {
            endpoint.receive(std::time::Instant::now(), self.link.receive_msu());
            self.link.send_msu(&endpoint.poll_transmit().unwrap());
        }
    }

    /// Waits for the run to end, and gives its verdicts with their reasons.
    pub(super) fn verdicts(mut self) -> Vec<String> {
        self.bench.wait_for("cases: ");
        let line = |(verdict, reason): (String, String)| format!("{verdict} {reason}").trim_end().to_owned();
        self.folder.verdicts().into_iter().map(line).collect()
    }
}

/// The name of a message, and its parameters.
pub(super) type Question = (&'static str, Value);

pub(super) fn bare(name: &'static str) -> Question {
    (name, json!({}))
}

/// CGB or CGU for the four circuits of a trunk.
pub(super) fn group(name: &'static str, kind: &str, status: &str) -> Question {
    (
        name,
        json!({ "circuitGroupSupervisionMessageType": kind, "rangeAndStatus": { "range": 3, "status": status } }),
    )
}

pub(super) fn iam(calling: &str, called: &str) -> Value {
    json!({
        "natureOfConnectionIndicators": {}, "forwardCallIndicators": {}, "callingPartysCategory": "ordinary",
        "transmissionMediumRequirement": "speech", "calledPartyNumber": called, "callingPartyNumber": calling,
    })
}

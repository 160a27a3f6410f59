//! Endpoints in simulated time, against each other and against bytes written by hand from Q.773.

mod alarms;
mod dialogues;
mod faults;
mod invocations;
mod mutation;

use std::time::{Duration, Instant};

use inbench_cap::{CAP2, PROTOCOLS};
use inbench_notation::{Value, hex, map};
use inbench_tcap::{Config, DialogueId, Endpoint, Event, Indication};

const CAP2_CONTEXT: &str = "0.4.0.0.1.0.50.1";

/// An endpoint with its clock. Addresses are names.
struct End {
    tcap: Endpoint<&'static str>,
    now: Instant,
}

impl End {
    fn new() -> Self {
        Self::with(|_| {})
    }

    fn with(adjust: impl FnOnce(&mut Config)) -> Self {
        let mut config = Config::new(PROTOCOLS);
        adjust(&mut config);
        Self { tcap: Endpoint::new(config), now: Instant::now() }
    }

    /// An SSF whose Begin has left.
    fn ssf() -> (Self, DialogueId) {
        let mut ssf = Self::new();
        let id = ssf.tcap.open(ssf.now, "scf", &CAP2, CAP2_CONTEXT.parse().ok()).unwrap();
        ssf.invoke(id, "initialDP", Some(map! { "serviceKey" => 7 }));
        (ssf, id)
    }

    /// An SCF in a dialogue with transaction aa, where it has invoked `operation` with id 1.
    fn scf_awaiting(operation: &str, argument: Option<Value>) -> Self {
        let mut scf = Self::new();
        scf.receive(&begin("", ""));
        scf.invoke(DialogueId(1), operation, argument);
        let _ = (scf.events(), scf.sent());
        scf
    }

    fn invoke(&mut self, id: DialogueId, operation: &str, argument: Option<Value>) {
        self.tcap.invoke(id, CAP2.operation(operation).unwrap(), None, argument.as_ref()).unwrap();
        self.tcap.flush(self.now, id);
    }

    fn receive(&mut self, message: &str) {
        self.tcap.handle_message(self.now, "peer", &CAP2, &hex::decode(message).unwrap());
    }

    fn sent(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.tcap.poll_transmit()).map(|it| hex::encode(&it.bytes)).collect()
    }

    fn wait(&mut self, seconds: u64) {
        self.now += Duration::from_secs(seconds);
        if self.tcap.poll_timeout().is_some_and(|deadline| deadline <= self.now) {
            self.tcap.handle_timeout(self.now);
        }
    }

    fn events(&mut self) -> Vec<String> {
        let describe = |event| match event {
            Event::Opened(_) => "opened".into(),
            Event::Closed(_, close) => format!("{close:?}"),
            Event::Fault(_, text) => text,
            Event::Unidirectional(components) => format!("{} alone", components.len()),
            Event::Indication(_, Indication::Invoke { operation, argument, .. }) => {
                format!("{} {}", operation.name, argument.value())
            }
            Event::Indication(_, Indication::Result { operation, .. }) => {
                format!("result of {}", operation.name)
            }
            Event::Indication(_, Indication::Error { error, .. }) => error.name.into(),
            Event::Indication(_, Indication::Reject { problem, .. }) => format!("rejected: {problem}"),
            Event::Indication(_, Indication::LocalReject { problem, .. }) => format!("we reject: {problem}"),
            Event::Indication(_, Indication::Timeout { operation, .. }) => {
                format!("{} timed out", operation.name)
            }
        };
        std::iter::from_fn(|| self.tcap.poll_event()).map(describe).collect()
    }
}

/// An element with a short length.
fn element(tag: &str, contents: &str) -> String {
    let contents = contents.replace(' ', "");
    format!("{tag}{:02x}{contents}", contents.len() / 2)
}

fn portion(tag: &str, contents: &str) -> String {
    if contents.is_empty() { String::new() } else { element(tag, contents) }
}

fn dialogue_portion(pdu: &str) -> String {
    if pdu.is_empty() {
        String::new()
    } else {
        element("6b", &element("28", &format!("060700118605010101{}", element("a0", pdu))))
    }
}

/// A Begin of transaction aa.
fn begin(pdu: &str, components: &str) -> String {
    element("62", &format!("4801aa{}{}", dialogue_portion(pdu), portion("6c", components)))
}

/// A Continue from transaction aa to transaction 1.
fn next(pdu: &str, components: &str) -> String {
    element("65", &format!("4801aa490400000001{}{}", dialogue_portion(pdu), portion("6c", components)))
}

fn abort(contents: &str) -> String {
    element("67", &format!("4901aa{contents}"))
}

const CAP2_NAME: &str = "a109060704000001003201";
const INITIAL_DP: &str = "a10b 020101 020100 3003800107";

fn request(fields: &str) -> String {
    element("60", fields)
}

fn response(name: &str, result: &str, diagnostic: &str) -> String {
    element("61", &format!("80020780{name}a2030201{result}a305{diagnostic}"))
}

fn acceptance() -> String {
    response(CAP2_NAME, "00", "a103020100")
}

//! A bare SSF on TCP, which sends an SCP whatever a test wants.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Instant;

use inbench_notation::{Value, hex};
use inbench_sigtran::sccp::{self, Address, Reassembler, Unitdata};
use inbench_sigtran::{Msu, m3ua};
use inbench_tcap::{Protocol, notation};
use serde_json::json;

use crate::server::{PATIENCE, Server};

pub(crate) struct Client {
    stream: TcpStream,
    /// What waits for the end of a burst.
    held_back: Option<Vec<u8>>,
    pub(crate) protocol: &'static Protocol,
}

impl Client {
    /// Brings an ASP up, with no routing context.
    pub(crate) fn connect(server: &Server, protocol: &'static Protocol) -> Self {
        Self::at(&server.url, protocol)
    }

    pub(crate) fn at(url: &str, protocol: &'static Protocol) -> Self {
        let mut stream = TcpStream::connect(url.split_once("://").unwrap().1).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.write_all(&hex::decode("0100030100000008 0100040100000008").unwrap()).unwrap();
        Self { stream, held_back: None, protocol }
    }

    pub(crate) fn send_msu(&mut self, msu: &Msu) {
        let mut bytes = Vec::new();
        m3ua::wrap_data(msu, None, None, &mut bytes).unwrap();
        match &mut self.held_back {
            Some(burst) => burst.extend(bytes),
            None => self.stream.write_all(&bytes).unwrap(),
        }
    }

    /// Sends all that `send` does in one write.
    pub(crate) fn burst(&mut self, send: impl FnOnce(&mut Self)) {
        self.held_back = Some(Vec::new());
        send(self);
        self.stream.write_all(&self.held_back.take().unwrap()).unwrap();
    }

    pub(crate) fn send_bytes(&mut self, tcap: Vec<u8>) {
        let unitdata = Unitdata::new(1, 2, Address::subsystem(2, 146), Address::subsystem(1, 146), tcap);
        for msu in sccp::Endpoint::new([]).send(&unitdata).unwrap() {
            self.send_msu(&msu);
        }
    }

    pub(crate) fn send(&mut self, message: serde_json::Value) {
        let message: Value = serde_json::from_value(message).unwrap();
        self.send_bytes(notation::encode(&message, Some(self.protocol)).unwrap());
    }

    /// Tells point code `to` that subsystem 146 at `own` is out of service.
    pub(crate) fn prohibit_subsystem(&mut self, own: u8, to: u32) {
        let (called, calling) = (Address::subsystem(to, 1), Address::subsystem(own.into(), 1));
        let prohibited = Unitdata::new(own.into(), to, called, calling, vec![2, 146, own, 0, 0]);
        self.send_msu(&sccp::Endpoint::new([]).send(&prohibited).unwrap().next().unwrap());
    }

    /// Begins transaction 01 with an operation.
    pub(crate) fn begin(&mut self, operation: &str, argument: serde_json::Value) {
        self.begin_in(0, operation, argument);
    }

    /// The same, in the protocol's context of this index.
    pub(crate) fn begin_in(&mut self, context: usize, operation: &str, argument: serde_json::Value) {
        let request =
            json!({ "dialogueRequest": { "application-context-name": self.protocol.contexts[context].oid } });
        self.send(json!({ "begin": {
            "otid": { "hex": "01" },
            "dialoguePortion": { "direct-reference": "0.0.17.773.1.1.1", "dialogue": request },
            "components": [{ "invoke": { "invokeID": 1, "operationCode": operation, "parameter": argument } }],
        }}));
    }

    /// Asks about a call to `number`, and gives the first answer.
    pub(crate) fn dial(&mut self, number: &str) -> serde_json::Value {
        self.begin("initialDP", json!({ "serviceKey": 1, "calledPartyNumber": number }));
        self.receive()
    }

    pub(crate) fn send_m3ua(&mut self, message: &str) {
        self.stream.write_all(&hex::decode(message).unwrap()).unwrap();
    }

    pub(crate) fn receive_m3ua(&mut self) -> Vec<u8> {
        let mut message = vec![0; 8];
        self.stream.read_exact(&mut message).expect("an answer");
        message.resize(u32::from_be_bytes(message[4..].try_into().unwrap()) as usize, 0);
        self.stream.read_exact(&mut message[8..]).unwrap();
        message
    }

    pub(crate) fn receive_msu(&mut self) -> Msu {
        std::iter::repeat_with(|| m3ua::unwrap_data(&self.receive_m3ua()).unwrap()).flatten().next().unwrap()
    }

    pub(crate) fn receive_unitdata(&mut self) -> Unitdata {
        let mut reassembler = Reassembler::default();
        loop {
            if let Some(whole) = reassembler.receive(Instant::now(), self.receive_msu()).unwrap() {
                return whole;
            }
        }
    }

    /// The next TCAP message, which must be sound.
    pub(crate) fn receive(&mut self) -> serde_json::Value {
        let reading = notation::decode(&self.receive_unitdata().data, Some(self.protocol)).unwrap();
        assert_eq!(reading.deviations, []);
        serde_json::to_value(reading.value).unwrap()
    }
}

/// A message in a few words: its type, its operations and problems, and the numbers that it connects to.
pub(crate) fn gist(message: &serde_json::Value) -> String {
    let (kind, portions) = message.as_object().unwrap().iter().next().unwrap();
    let mut words = vec![kind.clone()];
    for component in portions["components"].as_array().into_iter().flatten() {
        let invoke = &component["invoke"];
        let parts = [
            &invoke["operationCode"],
            &invoke["parameter"]["destinationRoutingAddress"][0]["digits"],
            &component["reject"]["problem"]["invokeProblem"],
        ];
        words.extend(parts.into_iter().filter_map(|part| Some(part.as_str()?.to_owned())));
    }
    words.extend(portions["p-abortCause"].as_str().map(str::to_owned));
    words.join(" ")
}

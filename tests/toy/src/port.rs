//! `t.line`, on which `SAY` opens a conversation.

use std::collections::BTreeMap;

use inbench_lua::Request;
use inbench_network::{Packet, Peer};
use inbench_notation::{Error, Fields, Value, map};
use inbench_reports::Message;
use inbench_runner::{Owner, Port, Refusal, RunningCases, Slot, Vocabulary};

use crate::line::{Line, Lines};
use crate::settings::{PORT, Settings};

static VOCABULARY: Vocabulary = Vocabulary { opening: &["SAY"], ..Vocabulary::NONE };

pub(crate) struct LinePort {
    settings: Settings,
    arriving: Lines,
    conversations: BTreeMap<usize, Owner>,
    last_conversation: usize,
}

impl LinePort {
    pub(crate) fn new(settings: Settings) -> Self {
        Self { settings, arriving: Lines::default(), conversations: BTreeMap::new(), last_conversation: 0 }
    }
}

/// Puts a line into the chart of its case, and gives its fields.
fn trace(cases: &mut RunningCases, owner: Owner, line: &Line, packet: &Packet, is_from_peer: bool) -> Value {
    let value = map! { "text" => line.text.clone() };
    let (port, label, units) = (PORT.into(), line.name.clone(), vec![packet.clone()]);
    cases.trace(
        owner.slot,
        Message { port, is_from_peer, label, value: value.clone(), deviations: Vec::new(), units },
    );
    value
}

impl Port for LinePort {
    fn name(&self) -> &str {
        PORT
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &VOCABULARY
    }

    fn carries(&self, packet: &Packet) -> bool {
        matches!(packet, Packet::Ip(message) if message.from == self.settings.peer())
    }

    fn receive(&mut self, cases: &mut RunningCases, packet: Packet, _: Peer) {
        let Packet::Ip(message) = &packet else { return };
        for line in self.arriving.add(&message.data) {
            if let Some(&owner) = self.conversations.get(&line.conversation) {
                let value = trace(cases, owner, &line, &packet, true);
                cases.deliver(owner, &line.name, value, None);
            }
        }
    }

    fn check_expectation(&self, _: &str, name: &str, pattern: Option<&Value>) -> Result<(), Error> {
        match (name, pattern) {
            ("ECHO", Some(pattern)) => Fields::of(pattern, ["text"]).map(drop),
            ("ECHO", None) => Ok(()),
            _ => Err(Error::unknown("message", name, ["ECHO"])),
        }
    }

    fn request(
        &mut self,
        cases: &mut RunningCases,
        owner: Owner,
        request: &Request,
    ) -> Result<Option<Value>, Refusal> {
        let Request::Send { message, fields: Some(fields) } = request else {
            return Err(Refusal::Invalid(format!("{PORT} can only send a message with a text")));
        };
        let text = Fields::of(fields, ["text"])?.required("text", Value::to_str)?.to_owned();
        self.last_conversation += 1;
        self.conversations.insert(self.last_conversation, owner);
        let line = Line { name: message.clone(), conversation: self.last_conversation, text };
        let packet = self.settings.message(line.emit()).into();
        let sent = trace(cases, owner, &line, &packet, false);
        cases.outbox.push_back((packet, None));
        Ok(Some(sent))
    }

    fn forget(&mut self, slot: Slot) {
        self.conversations.retain(|_, owner| owner.slot != slot);
    }
}

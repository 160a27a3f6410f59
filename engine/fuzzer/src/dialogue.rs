//! The bench's end of one dialogue. Unlike a TCAP endpoint it checks nothing, and answers nothing by itself.

use inbench_signalling::Route;
use inbench_tcap::{Code, Component, DialoguePdu, Kind, Message, TransactionId};

/// The invoke ids of what a case is about, and of the first probe after it. Set-up counts from 1.
pub(super) const STIMULUS_ID: i8 = 100;
pub(super) const FIRST_PROBE_ID: i8 = 101;
pub(super) const UNKNOWN_OPERATION: Code = Code::Local(250);

/// Messages beyond these are not looked at. A case has about five.
const MAX_RECEIVED: usize = 256;

pub(super) struct Dialogue {
    pub(super) id: TransactionId,
    /// A second id of ours, for messages that are out of the transaction on purpose.
    pub(super) spare_id: TransactionId,
    pub(super) peer_id: Option<TransactionId>,
    /// None while the peer's Begin is awaited.
    pub(super) route: Option<Route>,
    /// For our first message.
    pub(super) portion: Option<DialoguePdu>,
    pub(super) has_sent: bool,
    /// Whether the peer has ended or aborted it.
    pub(super) is_closed: bool,
    pub(super) received: Vec<Message>,
    /// What was wrong with the first message that could not be read whole.
    pub(super) flaw: Option<String>,
    /// The invoke ids of the bench, in the order of their use.
    pub(super) invoked: Vec<i8>,
}

impl Dialogue {
    pub(super) fn new(id: TransactionId, spare_id: TransactionId) -> Self {
        Self {
            id,
            spare_id,
            peer_id: None,
            route: None,
            portion: None,
            has_sent: false,
            is_closed: false,
            received: Vec::new(),
            flaw: None,
            invoked: Vec::new(),
        }
    }

    /// Whether a Continue can be sent.
    pub(super) fn is_open(&self) -> bool {
        self.peer_id.is_some() && !self.is_closed
    }

    pub(super) fn receive(&mut self, message: Message, route: Route) {
        match (message.kind, &message.dialogue) {
            _ if message.destination == Some(self.spare_id) => {}
            (Kind::End | Kind::Abort, _) => self.is_closed = true,
            _ if self.peer_id.is_some() => {}
            (kind, portion) => {
                (self.peer_id, self.route) = (message.origin, Some(route));
                if let (Kind::Begin, Some(DialoguePdu::Request { context, .. })) = (kind, portion) {
                    self.portion = Some(DialoguePdu::Response { context: *context, refusal: None });
                }
            }
        }
        if self.received.len() < MAX_RECEIVED {
            self.received.push(message);
        }
    }

    /// The next Begin or Continue.
    pub(super) fn next_message(&mut self, components: Vec<Component>) -> Message {
        for component in &components {
            if let Component::Invoke { id, .. } = component {
                self.invoked.push(*id);
            }
        }
        self.has_sent = true;
        Message {
            origin: Some(self.id),
            destination: self.peer_id,
            dialogue: self.portion.take(),
            components,
            ..Message::new(if self.peer_id.is_some() { Kind::Continue } else { Kind::Begin })
        }
    }

    pub(super) fn components(&self) -> impl DoubleEndedIterator<Item = &Component> {
        self.received.iter().flat_map(|message| &message.components)
    }

    /// The id, the operation code and the argument of each invoke of the peer.
    pub(super) fn invokes(&self) -> impl DoubleEndedIterator<Item = (i8, i64, &[u8])> {
        self.components().filter_map(|component| match component {
            Component::Invoke { id, operation: Code::Local(code), parameter, .. } => {
                Some((*id, *code, parameter.as_deref().unwrap_or_default()))
            }
            _ => None,
        })
    }

    pub(super) fn has_answered(&self, id: i8) -> bool {
        self.components().any(|component| answered_id(component) == Some(id))
    }
}

/// The invocation that a result, an error or a reject is about.
pub(super) fn answered_id(component: &Component) -> Option<i8> {
    match component {
        Component::Invoke { .. } => None,
        Component::Result { id, .. } | Component::Error { id, .. } => Some(*id),
        Component::Reject { id, .. } => *id,
    }
}

pub(super) fn invoke(id: i8, operation: Code, parameter: Option<Vec<u8>>) -> Component {
    Component::Invoke { id, linked: None, operation, parameter }
}

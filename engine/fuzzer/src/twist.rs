//! The ways in which the TCAP around an operation is changed.

use inbench_asn1::ber::{Class, Element, Tag};
use inbench_notation::Error;
use inbench_signalling::Target;
use inbench_tcap::{Code, Component, DialoguePdu, Kind, Message, Problem, Refusal, TransactionId};

use super::State;
use super::dialogue::{STIMULUS_ID, UNKNOWN_OPERATION};
use super::tree::{Length, Node};

/// An invoke id that neither end has used.
const UNUSED_ID: i8 = -77;
const SYSTEM_FAILURE: Code = Code::Local(11);
/// In the arc for examples (X.660 §A.5).
const UNKNOWN_CONTEXT: &str = "2.999.1";

pub(super) struct Twist {
    pub(super) name: &'static str,
    pub(super) about: &'static str,
    pub(super) place: Place,
    /// Whether there is no way to tolerate it, so that a reject or an abort must come.
    pub(super) needs_refusal: bool,
    pub(super) emit: fn(Draft) -> Vec<u8>,
}

/// Which of the bench's messages can be twisted so.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    /// The one with the dialogue portion.
    First,
    /// A Continue after that.
    Later,
    /// A Begin, or such a Continue.
    Any,
}

/// The sound message, whose only component is the invoke.
pub(super) struct Draft {
    pub(super) message: Message,
    /// An id of ours that is in no transaction.
    pub(super) spare_id: TransactionId,
    /// The id of the peer's latest invoke.
    pub(super) peer_invoke: i8,
}

const fn row(name: &'static str, place: Place, about: &'static str, emit: fn(Draft) -> Vec<u8>) -> Twist {
    Twist { name, about, place, needs_refusal: false, emit }
}

const fn refused(twist: Twist) -> Twist {
    Twist { needs_refusal: true, ..twist }
}

pub(super) static TWISTS: &[Twist] = &[
    refused(row("unknownOperation", Place::Any, "an operation code that does not exist", |it| {
        it.invoke(|_, _, code| *code = UNKNOWN_OPERATION)
    })),
    refused(row("globalOperation", Place::Any, "an object identifier as the operation code", |it| {
        it.invoke(|_, _, code| *code = Code::Global(vec![0x88, 0x37, 1]))
    })),
    row("lowestInvokeId", Place::Any, "the invoke id -128", |it| it.invoke(|id, _, _| *id = i8::MIN)),
    row("longInvokeId", Place::Any, "an invoke id of two octets", |it| {
        it.component(|invoke| invoke.children.iter_mut().take(1).for_each(|id| id.bytes.push(0)))
    }),
    row("duplicateInvokeId", Place::Any, "the same invoke twice", |it| {
        it.edit(|message| message.components.extend_from_within(..))
    }),
    row("unknownLinkedId", Place::Any, "linked to an invocation that never was", |it| {
        it.invoke(|_, linked, _| *linked = Some(UNUSED_ID))
    }),
    row("unexpectedLinkedId", Place::Later, "linked to the peer's latest invocation", |it| {
        let id = it.peer_invoke;
        it.invoke(|_, linked, _| *linked = Some(id))
    }),
    row("unknownComponent", Place::Any, "a component of a type that does not exist", |it| {
        it.component(|invoke| invoke.tag.number = 9)
    }),
    row("noOperationCode", Place::Any, "an invoke with nothing but its id", |it| {
        it.component(|invoke| invoke.children.truncate(1))
    }),
    row("strayResult", Place::Any, "as the result of an invocation that never was", |it| {
        it.result(UNUSED_ID)
    }),
    row("strayError", Place::Any, "as the error of an invocation that never was", |it| it.error(UNUSED_ID)),
    row("wrongResult", Place::Later, "as the result of the peer's latest invocation", |it| {
        let id = it.peer_invoke;
        it.result(id)
    }),
    row("wrongError", Place::Later, "as the error of the peer's latest invocation", |it| {
        let id = it.peer_invoke;
        it.error(id)
    }),
    row("afterReject", Place::Later, "after a reject of the peer's latest invocation", |it| {
        let reject = Component::Reject { id: Some(it.peer_invoke), problem: Problem::MISTYPED_ARGUMENT };
        it.edit(|message| message.components.insert(0, reject))
    }),
    refused(row(
        "unknownTransaction",
        Place::Later,
        "for a transaction that the peer does not have",
        |mut it| {
            it.message.origin = Some(it.spare_id);
            it.tree(|message| message.children[1].bytes.iter_mut().for_each(|octet| *octet = !*octet))
        },
    )),
    row("changedOrigin", Place::Later, "from another originating transaction id", |it| {
        let id = it.spare_id;
        it.edit(|message| message.origin = Some(id))
    }),
    row("longOrigin", Place::Any, "an originating transaction id of five octets", |it| {
        it.tree(|message| message.children[0].bytes.push(0))
    }),
    row("noOrigin", Place::Any, "no originating transaction id", |it| {
        it.edit(|message| message.origin = None)
    }),
    row("unknownMessage", Place::Any, "a message of a type that does not exist", |it| {
        it.tree(|message| message.tag = Tag::new(Class::Application, 6).constructed())
    }),
    row("cutMessage", Place::Any, "a message that is shorter than its length says", |it| {
        it.tree(|message| message.length = Length::Off(5))
    }),
    row("noComponent", Place::Any, "an empty component portion", |it| {
        it.tree(|message| message.children.last_mut().into_iter().for_each(|it| it.children.clear()))
    }),
    row("inEnd", Place::Later, "in a TC-END", |it| {
        it.edit(|message| (message.kind, message.origin) = (Kind::End, None))
    }),
    row("inUnidirectional", Place::Any, "in a TC-UNI", |it| {
        Message { components: it.message.components, ..Message::new(Kind::Unidirectional) }.emit()
    }),
    row("unknownContext", Place::First, "an application context that does not exist", |it| {
        it.edit(|message| {
            if let (
                Some(DialoguePdu::Request { context, .. } | DialoguePdu::Response { context, .. }),
                Ok(unknown),
            ) = (&mut message.dialogue, UNKNOWN_CONTEXT.parse())
            {
                *context = unknown;
            }
        })
    }),
    row("noDialoguePortion", Place::First, "no dialogue portion", |it| {
        it.edit(|message| message.dialogue = None)
    }),
    row("refusingDialoguePortion", Place::First, "a dialogue portion that rules the dialogue out", |it| {
        it.edit(|message| match &mut message.dialogue {
            Some(DialoguePdu::Request { offers_version_1, .. }) => *offers_version_1 = false,
            Some(DialoguePdu::Response { refusal, .. }) => *refusal = Some(Refusal::ContextNotSupported),
            _ => {}
        })
    }),
    row("strayDialoguePortion", Place::Any, "the dialogue portion of an abort", |it| {
        it.edit(|message| {
            message.dialogue = Some(DialoguePdu::Abort { by_provider: false, information: None })
        })
    }),
];

pub(super) fn named(name: &str) -> Result<&'static Twist, Error> {
    let found = TWISTS.iter().find(|twist| twist.name == name);
    found.ok_or_else(|| Error::unknown("twist", name, TWISTS.iter().map(|twist| twist.name)))
}

impl Twist {
    pub(super) fn fits(&self, state: State, target: Target) -> bool {
        match (self.place, state) {
            (Place::Any, _) => true,
            (place, State::Idle) => place == Place::First,
            (Place::First, _) => target == Target::Ssp && matches!(state, State::Waiting | State::Assist),
            (Place::Later, _) => true,
        }
    }
}

impl Draft {
    fn edit(mut self, change: impl FnOnce(&mut Message)) -> Vec<u8> {
        change(&mut self.message);
        self.message.emit()
    }

    /// Changes the invoke id, the linked id or the operation code.
    fn invoke(self, change: impl FnOnce(&mut i8, &mut Option<i8>, &mut Code)) -> Vec<u8> {
        self.edit(|message| {
            if let [Component::Invoke { id, linked, operation, .. }] = &mut message.components[..] {
                change(id, linked, operation);
            }
        })
    }

    fn result(self, id: i8) -> Vec<u8> {
        self.reply(|code, parameter| Component::Result {
            id,
            is_last: true,
            operation: Some(code),
            parameter,
        })
    }

    fn error(self, id: i8) -> Vec<u8> {
        self.reply(|_, parameter| Component::Error { id, error: SYSTEM_FAILURE, parameter })
    }

    /// Puts a reply with the invoke's argument in the invoke's place.
    fn reply(self, make: impl FnOnce(Code, Option<Vec<u8>>) -> Component) -> Vec<u8> {
        self.edit(|message| {
            if let Some(Component::Invoke { id: STIMULUS_ID, operation, parameter, .. }) =
                message.components.pop()
            {
                message.components.push(make(operation, parameter));
            }
        })
    }

    /// Changes the encoding, in which the transaction ids come first.
    fn tree(self, change: impl FnOnce(&mut Node)) -> Vec<u8> {
        let bytes = self.message.emit();
        let Ok(element) = Element::parse(&bytes, 0) else { return bytes };
        let mut message = Node::open(&element, None, "", false);
        change(&mut message);
        message.emit()
    }

    fn component(self, change: impl FnOnce(&mut Node)) -> Vec<u8> {
        self.tree(|message| {
            message.children.last_mut().and_then(|portion| portion.children.first_mut()).map(change);
        })
    }
}

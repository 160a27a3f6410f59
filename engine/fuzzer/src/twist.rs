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
    pub(super) family: Family,
    pub(super) emit: fn(Draft) -> Vec<u8>,
}

/// Twists that a peer deals with in the same place.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    UnknownOperation,
    InvokeId,
    DuplicateInvoke,
    LinkedId,
    BadComponent,
    UnaskedReply,
    Reject,
    UnknownTransaction,
    ChangedOrigin,
    BadMessage,
    End,
    Unidirectional,
    UnknownContext,
    BadDialoguePortion,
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

const fn row(
    name: &'static str,
    family: Family,
    place: Place,
    about: &'static str,
    emit: fn(Draft) -> Vec<u8>,
) -> Twist {
    Twist { name, about, place, family, emit }
}

pub(super) static TWISTS: &[Twist] = &[
    row(
        "unknownOperation",
        Family::UnknownOperation,
        Place::Any,
        "an operation code that does not exist",
        |it| it.invoke(|_, _, code| *code = UNKNOWN_OPERATION),
    ),
    row(
        "globalOperation",
        Family::UnknownOperation,
        Place::Any,
        "an object identifier as the operation code",
        |it| it.invoke(|_, _, code| *code = Code::Global(vec![0x88, 0x37, 1])),
    ),
    row("lowestInvokeId", Family::InvokeId, Place::Any, "the invoke id -128", |it| {
        it.invoke(|id, _, _| *id = i8::MIN)
    }),
    row("longInvokeId", Family::BadComponent, Place::Any, "an invoke id of two octets", |it| {
        it.component(|invoke| invoke.children[0].bytes.push(0))
    }),
    row("duplicateInvokeId", Family::DuplicateInvoke, Place::Any, "the same invoke twice", |it| {
        it.edit(|message| message.components.extend_from_within(..))
    }),
    row("unknownLinkedId", Family::LinkedId, Place::Any, "linked to an invocation that never was", |it| {
        it.invoke(|_, linked, _| *linked = Some(UNUSED_ID))
    }),
    row(
        "unexpectedLinkedId",
        Family::LinkedId,
        Place::Later,
        "linked to the peer's latest invocation",
        |it| {
            let id = it.peer_invoke;
            it.invoke(|_, linked, _| *linked = Some(id))
        },
    ),
    row(
        "unknownComponent",
        Family::BadComponent,
        Place::Any,
        "a component of a type that does not exist",
        |it| it.component(|invoke| invoke.tag.number = 9),
    ),
    row("noOperationCode", Family::BadComponent, Place::Any, "an invoke with nothing but its id", |it| {
        it.component(|invoke| invoke.children.truncate(1))
    }),
    row(
        "strayResult",
        Family::UnaskedReply,
        Place::Any,
        "as the result of an invocation that never was",
        |it| it.result(UNUSED_ID),
    ),
    row(
        "strayError",
        Family::UnaskedReply,
        Place::Any,
        "as the error of an invocation that never was",
        |it| it.error(UNUSED_ID),
    ),
    row(
        "wrongResult",
        Family::UnaskedReply,
        Place::Later,
        "as the result of the peer's latest invocation",
        |it| {
            let id = it.peer_invoke;
            it.result(id)
        },
    ),
    row(
        "wrongError",
        Family::UnaskedReply,
        Place::Later,
        "as the error of the peer's latest invocation",
        |it| {
            let id = it.peer_invoke;
            it.error(id)
        },
    ),
    row(
        "afterReject",
        Family::Reject,
        Place::Later,
        "after a reject of the peer's latest invocation",
        |it| {
            let reject = Component::Reject { id: Some(it.peer_invoke), problem: Problem::MISTYPED_ARGUMENT };
            it.edit(|message| message.components.insert(0, reject))
        },
    ),
    row(
        "unknownTransaction",
        Family::UnknownTransaction,
        Place::Later,
        "for a transaction that the peer does not have",
        |mut it| {
            it.message.origin = Some(it.spare_id);
            it.tree(|message| {
                for octet in &mut message.children[1].bytes {
                    *octet = !*octet;
                }
            })
        },
    ),
    row(
        "changedOrigin",
        Family::ChangedOrigin,
        Place::Later,
        "from another originating transaction id",
        |it| {
            let id = it.spare_id;
            it.edit(|message| message.origin = Some(id))
        },
    ),
    row("longOrigin", Family::BadMessage, Place::Any, "an originating transaction id of five octets", |it| {
        it.tree(|message| message.children[0].bytes.push(0))
    }),
    row("noOrigin", Family::BadMessage, Place::Any, "no originating transaction id", |it| {
        it.edit(|message| message.origin = None)
    }),
    row("unknownMessage", Family::BadMessage, Place::Any, "a message of a type that does not exist", |it| {
        it.tree(|message| message.tag = Tag::new(Class::Application, 6).constructed())
    }),
    row(
        "cutMessage",
        Family::BadMessage,
        Place::Any,
        "a message that is shorter than its length says",
        |it| it.tree(|message| message.length = Length::Off(5)),
    ),
    row("noComponent", Family::BadMessage, Place::Any, "an empty component portion", |it| {
        it.tree(|message| {
            if let Some(portion) = message.children.last_mut() {
                portion.children.clear();
            }
        })
    }),
    row("inEnd", Family::End, Place::Later, "in a TC-END", |it| {
        it.edit(|message| (message.kind, message.origin) = (Kind::End, None))
    }),
    row("inUnidirectional", Family::Unidirectional, Place::Any, "in a TC-UNI", |it| {
        Message { components: it.message.components, ..Message::new(Kind::Unidirectional) }.emit()
    }),
    row(
        "unknownContext",
        Family::UnknownContext,
        Place::First,
        "an application context that does not exist",
        |it| {
            it.edit(|message| {
                if let (
                    Some(DialoguePdu::Request { context, .. } | DialoguePdu::Response { context, .. }),
                    Ok(unknown),
                ) = (&mut message.dialogue, UNKNOWN_CONTEXT.parse())
                {
                    *context = unknown;
                }
            })
        },
    ),
    row("noDialoguePortion", Family::BadDialoguePortion, Place::First, "no dialogue portion", |it| {
        it.edit(|message| message.dialogue = None)
    }),
    row(
        "refusingDialoguePortion",
        Family::BadDialoguePortion,
        Place::First,
        "a dialogue portion that rules the dialogue out",
        |it| {
            it.edit(|message| match &mut message.dialogue {
                Some(DialoguePdu::Request { offers_version_1, .. }) => *offers_version_1 = false,
                Some(DialoguePdu::Response { refusal, .. }) => *refusal = Some(Refusal::ContextNotSupported),
                _ => {}
            })
        },
    ),
    row(
        "strayDialoguePortion",
        Family::BadDialoguePortion,
        Place::Any,
        "the dialogue portion of an abort",
        |it| {
            it.edit(|message| {
                message.dialogue = Some(DialoguePdu::Abort { by_provider: false, information: None })
            })
        },
    ),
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

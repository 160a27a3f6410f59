//! The transaction portion (Q.773 §4.2.1).
//!
//! Q.774 sorts faults by the portion that they are in and needs whatever ids can still be derived, so
//! messages are taken apart element by element here, not by one generated decoder.

use std::fmt;

use inbench_asn1::ber::{self, Class, Element, Tag};
use inbench_notation::{DecodeError, hex};

use crate::component::{self, Component, emit_integer};
use crate::dialogue_portion::{DialoguePdu, Portion};
use crate::user_information::UserInformation;

const ORIGIN: Tag = Tag::new(Class::Application, 8);
const DESTINATION: Tag = Tag::new(Class::Application, 9);
const ABORT_CAUSE: Tag = Tag::new(Class::Application, 10);
const DIALOGUE: Tag = Tag::new(Class::Application, 11).constructed();
const COMPONENTS: Tag = Tag::new(Class::Application, 12).constructed();

/// The type of a message, with its tag number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Kind {
    Unidirectional = 1,
    Begin = 2,
    End = 4,
    Continue = 5,
    Abort = 7,
}

/// A transaction id of 1 to 4 octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TransactionId {
    length: u8,
    number: u32,
}

/// Why the transaction sublayer aborts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AbortCause(pub u8);

/// A TCAP message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Message {
    pub kind: Kind,
    pub origin: Option<TransactionId>,
    pub destination: Option<TransactionId>,
    pub abort_cause: Option<AbortCause>,
    pub dialogue: Option<DialoguePdu>,
    pub components: Vec<Component>,
}

/// A message whose transaction portion is sound.
#[derive(Debug)]
pub struct Parsed {
    /// The message, without a dialogue portion that is at fault, and up to a component that is.
    pub message: Message,
    pub(crate) user_information: Option<UserInformation>,
    pub(crate) dialogue_fault: Option<DecodeError>,
    pub(crate) component_fault: Option<component::Fault>,
}

/// A message whose transaction portion is at fault, with what can be derived from it.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Malformed {
    pub kind: Option<Kind>,
    pub origin: Option<TransactionId>,
    pub destination: Option<TransactionId>,
    pub cause: AbortCause,
    pub error: DecodeError,
}

#[allow(missing_docs)]
impl AbortCause {
    pub const UNRECOGNIZED_MESSAGE_TYPE: Self = Self(0);
    pub const UNRECOGNIZED_TRANSACTION_ID: Self = Self(1);
    pub const BADLY_FORMATTED_TRANSACTION_PORTION: Self = Self(2);
    pub const INCORRECT_TRANSACTION_PORTION: Self = Self(3);
    pub const RESOURCE_LIMITATION: Self = Self(4);
}

impl fmt::Display for AbortCause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::UNRECOGNIZED_MESSAGE_TYPE => f.write_str("unrecognizedMessageType"),
            Self::UNRECOGNIZED_TRANSACTION_ID => f.write_str("unrecognizedTransactionID"),
            Self::BADLY_FORMATTED_TRANSACTION_PORTION => f.write_str("badlyFormattedTransactionPortion"),
            Self::INCORRECT_TRANSACTION_PORTION => f.write_str("incorrectTransactionPortion"),
            Self::RESOURCE_LIMITATION => f.write_str("resourceLimitation"),
            Self(other) => write!(f, "cause {other}"),
        }
    }
}

impl TransactionId {
    /// The id with these octets, if there are 1 to 4.
    pub fn new(octets: &[u8]) -> Option<Self> {
        let number = || octets.iter().fold(0, |number, octet| number << 8 | u32::from(*octet));
        (1..=4).contains(&octets.len()).then(|| Self { length: octets.len() as u8, number: number() })
    }

    /// Its number, if it has four octets as all of ours do.
    pub(crate) fn as_ours(self) -> Option<u32> {
        (self.length == 4).then_some(self.number)
    }

    fn with_octets<T>(self, apply: impl FnOnce(&[u8]) -> T) -> T {
        apply(&self.number.to_be_bytes()[4 - usize::from(self.length)..])
    }
}

impl From<u32> for TransactionId {
    fn from(number: u32) -> Self {
        Self { length: 4, number }
    }
}

impl fmt::Display for TransactionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.with_octets(hex::encode))
    }
}

impl Kind {
    fn tag(self) -> Tag {
        Tag::new(Class::Application, self as u32).constructed()
    }

    fn of(tag: Tag) -> Option<Self> {
        [Self::Begin, Self::Continue, Self::End, Self::Abort, Self::Unidirectional]
            .into_iter()
            .find(|it| it.tag() == tag)
    }

    /// Its elements in order, and how many of the first are mandatory.
    fn layout(self) -> (&'static [Tag], usize) {
        match self {
            Self::Unidirectional => (&[DIALOGUE, COMPONENTS], 0),
            Self::Begin => (&[ORIGIN, DIALOGUE, COMPONENTS], 1),
            Self::End => (&[DESTINATION, DIALOGUE, COMPONENTS], 1),
            Self::Continue => (&[ORIGIN, DESTINATION, DIALOGUE, COMPONENTS], 2),
            Self::Abort => (&[DESTINATION, ABORT_CAUSE, DIALOGUE], 1),
        }
    }
}

impl Message {
    /// A message with no ids and no portions.
    pub fn new(kind: Kind) -> Self {
        Self {
            kind,
            origin: None,
            destination: None,
            abort_cause: None,
            dialogue: None,
            components: Vec::new(),
        }
    }

    /// Takes a message apart.
    ///
    /// # Errors
    /// Its transaction portion is at fault.
    pub fn parse(bytes: &[u8]) -> Result<Parsed, Malformed> {
        Self::parse_portions(bytes).map_err(|(cause, error)| {
            let outer = Element::salvage(bytes, 0);
            let id = |tag| TransactionId::new(outer?.children().sound().find(|it| it.tag == tag)?.contents);
            let kind = outer.and_then(|outer| Kind::of(outer.tag));
            let cause = if kind.is_some() { cause } else { AbortCause::UNRECOGNIZED_MESSAGE_TYPE };
            Malformed { kind, origin: id(ORIGIN), destination: id(DESTINATION), cause, error }
        })
    }

    /// The dialogue of ours that a message names, read at a fraction of the cost of [`parse`](Self::parse).
    pub fn destination_of(bytes: &[u8]) -> Option<DialogueId> {
        let outer = Element::salvage(bytes, 0).filter(|outer| outer.tag != Kind::Begin.tag())?;
        let id = outer.children().sound().find(|element| element.tag == DESTINATION)?;
        TransactionId::new(id.contents)?.as_ours().map(DialogueId)
    }

    fn parse_portions(bytes: &[u8]) -> Result<Parsed, (AbortCause, DecodeError)> {
        let badly_formatted = |error| (AbortCause::BADLY_FORMATTED_TRANSACTION_PORTION, error);
        let incorrect = |offset, path: &str, message: String| {
            (AbortCause::INCORRECT_TRANSACTION_PORTION, DecodeError::new(offset, path, message))
        };
        let outer = Element::parse(bytes, 0).map_err(badly_formatted)?;
        let kind = Kind::of(outer.tag)
            .ok_or_else(|| incorrect(0, "", format!("{} is no ITU TCAP message", outer.tag)))?;
        let mut parsed = Parsed {
            message: Self::new(kind),
            user_information: None,
            dialogue_fault: None,
            component_fault: None,
        };
        let (layout, mandatory) = kind.layout();
        let mut next = 0;
        for element in outer.children() {
            let element = element.map_err(badly_formatted)?;
            let index = (next..layout.len()).find(|index| layout[*index] == element.tag);
            next = 1 + index
                .filter(|index| *index == next || next >= mandatory)
                .ok_or_else(|| incorrect(element.offset, "", format!("{} has no place here", element.tag)))?;
            parsed
                .take(&element)
                .map_err(|(name, message)| incorrect(element.offset, name, message.into()))?;
        }
        if next < mandatory {
            return Err(incorrect(outer.encoding.len(), "", "a transaction id is missing".into()));
        }
        Ok(parsed)
    }

    /// The encoding, with definite lengths.
    pub fn emit(&self) -> Vec<u8> {
        self.emit_with(&Portion::default())
    }

    /// The same, with these choices in a request or a response of the dialogue portion.
    pub fn emit_with(&self, portion: &Portion) -> Vec<u8> {
        let mut out =
            Vec::with_capacity(64 + self.components.iter().map(Component::length_bound).sum::<usize>());
        ber::write(&mut out, self.kind.tag(), |out| {
            for (tag, id) in [(ORIGIN, self.origin), (DESTINATION, self.destination)] {
                if let Some(id) = id {
                    id.with_octets(|octets| ber::write_bytes(out, tag, octets));
                }
            }
            if let Some(cause) = self.abort_cause {
                emit_integer(out, ABORT_CAUSE, cause.0);
            }
            if let Some(pdu) = &self.dialogue {
                ber::write(out, DIALOGUE, |out| pdu.emit(out, self.kind == Kind::Unidirectional, portion));
            }
            if !self.components.is_empty() {
                ber::write(out, COMPONENTS, |out| {
                    for component in &self.components {
                        component.emit(out);
                    }
                });
            }
        });
        out
    }
}

impl Parsed {
    /// What the dialogue portion holds for the user.
    pub fn user_information(&self) -> Option<&UserInformation> {
        self.user_information.as_ref()
    }

    /// What is wrong with the dialogue portion or with a component.
    pub fn fault(&self) -> Option<&DecodeError> {
        self.dialogue_fault.as_ref().or(self.component_fault.as_ref().map(|fault| &fault.error))
    }

    fn take(&mut self, element: &Element<'_>) -> Result<(), (&'static str, &'static str)> {
        let id = |name| TransactionId::new(element.contents).ok_or((name, "must have 1 to 4 octets"));
        match element.tag {
            ORIGIN => self.message.origin = Some(id("otid")?),
            DESTINATION => self.message.destination = Some(id("dtid")?),
            ABORT_CAUSE => match element.contents {
                [cause] => self.message.abort_cause = Some(AbortCause(*cause)),
                _ => return Err(("p-abortCause", "must have one octet")),
            },
            DIALOGUE => match DialoguePdu::parse(element) {
                Ok((pdu, information)) => {
                    (self.message.dialogue, self.user_information) = (Some(pdu), information)
                }
                Err(error) => self.dialogue_fault = Some(error.within(0, "dialoguePortion")),
            },
            _ => self.take_components(element),
        }
        Ok(())
    }

    /// Components after one that is at fault are discarded (Q.774 §3.2.2.2).
    fn take_components(&mut self, portion: &Element<'_>) {
        let mut elements = portion.children();
        while let Some(component) = Component::parse(&mut elements) {
            match component {
                Ok(component) => self.message.components.push(component),
                Err(fault) => {
                    let place = format!("components[{}]", self.message.components.len() + 1);
                    self.component_fault =
                        Some(component::Fault { error: fault.error.within(0, &place), ..fault });
                    return;
                }
            }
        }
    }
}

/// A dialogue, by our transaction id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DialogueId(pub u32);

impl From<DialogueId> for TransactionId {
    fn from(id: DialogueId) -> Self {
        id.0.into()
    }
}

impl fmt::Display for DialogueId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        TransactionId::from(*self).fmt(f)
    }
}

//! The dialogue portion (Q.773 §4.2.3).

use std::fmt;
use std::str::FromStr;

use inbench_asn1::ber::{self, Class, Element, Tag};
use inbench_notation::{DecodeError, Error};

use crate::UserInformation;
use crate::component::{context, emit_integer};

const EXTERNAL: Tag = Tag::new(Class::Universal, 8).constructed();
const SINGLE_TYPE: Tag = context(0).constructed();
const REQUEST: Tag = Tag::new(Class::Application, 0).constructed();
const RESPONSE: Tag = Tag::new(Class::Application, 1).constructed();
const ABORT: Tag = Tag::new(Class::Application, 4).constructed();
const VERSION: Tag = context(0);
const ABORT_SOURCE: Tag = context(0);
const CONTEXT_NAME: Tag = context(1).constructed();
const RESULT: Tag = context(2).constructed();
const DIAGNOSTIC: Tag = context(3).constructed();
const FROM_USER: Tag = context(1).constructed();
const FROM_PROVIDER: Tag = context(2).constructed();
const USER_INFORMATION: Tag = context(30).constructed();

const STRUCTURED_DIALOGUE: [u8; 7] = [0x00, 0x11, 0x86, 0x05, 1, 1, 1];
const UNSTRUCTURED_DIALOGUE: [u8; 7] = [0x00, 0x11, 0x86, 0x05, 1, 2, 1];
const VERSION_1: [u8; 2] = [0x07, 0x80];

/// The longest context name, in octets. Standard ones have 7 or 8.
const MAX_CONTEXT_NAME: usize = 31;

/// The object identifier of an application context.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ContextName {
    length: u8,
    octets: [u8; MAX_CONTEXT_NAME],
}

/// What a dialogue portion says.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum DialoguePdu {
    /// AARQ, or AUDT in a unidirectional message.
    Request { context: ContextName, offers_version_1: bool },
    /// AARE.
    Response { context: ContextName, refusal: Option<Refusal> },
    /// ABRT. `information` is the EXTERNAL elements of its user information.
    Abort { by_provider: bool, information: Option<Vec<u8>> },
}

/// What a user may choose of the dialogue portion in its Begin or its first answer.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Portion {
    /// Leaves out `protocol-version`, whose default is the only version that there is.
    pub omits_version: bool,
    /// Goes to the peer's user.
    pub user_information: Option<UserInformation>,
}

/// Why a dialogue is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Refusal {
    NoReasonGiven,
    ContextNotSupported,
    NoCommonDialoguePortion,
}

impl ContextName {
    fn new(contents: &[u8]) -> Option<Self> {
        contents.last().filter(|last| *last & 0x80 == 0)?;
        let mut octets = [0; MAX_CONTEXT_NAME];
        octets.get_mut(..contents.len())?.copy_from_slice(contents);
        Some(Self { length: contents.len() as u8, octets })
    }

    fn contents(&self) -> &[u8] {
        &self.octets[..self.length.into()]
    }
}

impl FromStr for ContextName {
    type Err = Error;

    fn from_str(dotted: &str) -> Result<Self, Error> {
        let mut contents = Vec::new();
        ber::write_object_identifier(&mut contents, dotted)?;
        Self::new(&contents)
            .ok_or_else(|| Error::new(format!("a context name has at most {MAX_CONTEXT_NAME} octets")))
    }
}

impl fmt::Display for ContextName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents = self.contents();
        f.write_str(
            &ber::read_object_identifier(contents).unwrap_or_else(|| inbench_notation::hex::encode(contents)),
        )
    }
}

impl fmt::Debug for ContextName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl DialoguePdu {
    /// Reads what the machine acts on, and gives the user information beside it. That stays unread, so that
    /// one that is broken costs nobody a call.
    pub(crate) fn parse(portion: &Element<'_>) -> Result<(Self, Option<UserInformation>), DecodeError> {
        let external = find(portion, EXTERNAL, "EXTERNAL")?;
        let syntax = find(&external, Tag::OBJECT_IDENTIFIER, "direct-reference")?;
        if syntax.contents != STRUCTURED_DIALOGUE && syntax.contents != UNSTRUCTURED_DIALOGUE {
            return Err(DecodeError::new(syntax.offset, "direct-reference", "is not that of TCAP dialogues"));
        }
        let encoding = find(&external, SINGLE_TYPE, "dialogue")?;
        let pdu = encoding.children().next().unwrap_or_else(|| Err(malformed(&encoding, "dialogue")))?;
        let optional = |tag| pdu.children().sound().find(|child| child.tag == tag);
        let information = optional(USER_INFORMATION).map(|element| element.contents.to_vec());
        let parsed = match pdu.tag {
            REQUEST => {
                let version = optional(VERSION).map_or(&VERSION_1[..], |it| it.contents);
                let offers_version_1 = version.get(1).is_some_and(|bits| bits & 0x80 != 0);
                Self::Request { context: context_name(&pdu)?, offers_version_1 }
            }
            RESPONSE => Self::Response { context: context_name(&pdu)?, refusal: refusal(&pdu)? },
            ABORT => Self::Abort {
                by_provider: find(&pdu, ABORT_SOURCE, "abort-source")?.contents == [1],
                information: information.clone(),
            },
            _ => return Err(malformed(&pdu, "dialogue")),
        };
        Ok((parsed, information.map(UserInformation)))
    }

    pub(crate) fn emit(&self, out: &mut Vec<u8>, is_unidirectional: bool, portion: &Portion) {
        ber::write(out, EXTERNAL, |out| {
            let syntax = if is_unidirectional { UNSTRUCTURED_DIALOGUE } else { STRUCTURED_DIALOGUE };
            ber::write_bytes(out, Tag::OBJECT_IDENTIFIER, &syntax);
            ber::write(out, SINGLE_TYPE, |out| self.emit_pdu(out, portion));
        });
    }

    fn emit_pdu(&self, out: &mut Vec<u8>, portion: &Portion) {
        let closing = |out: &mut Vec<u8>| {
            if let Some(information) = &portion.user_information {
                ber::write_bytes(out, USER_INFORMATION, &information.0);
            }
        };
        let opening = |out: &mut Vec<u8>, version: [u8; 2], context: &ContextName| {
            if !portion.omits_version {
                ber::write_bytes(out, VERSION, &version);
            }
            ber::write(out, CONTEXT_NAME, |out| {
                ber::write_bytes(out, Tag::OBJECT_IDENTIFIER, context.contents())
            });
        };
        match self {
            Self::Request { context, offers_version_1 } => ber::write(out, REQUEST, |out| {
                opening(out, if *offers_version_1 { VERSION_1 } else { [0x06, 0x40] }, context);
                closing(out);
            }),
            Self::Response { context, refusal } => ber::write(out, RESPONSE, |out| {
                opening(out, VERSION_1, context);
                ber::write(out, RESULT, |out| emit_integer(out, Tag::INTEGER, refusal.is_some()));
                let (source, reason) = match refusal {
                    None => (FROM_USER, 0),
                    Some(Refusal::NoReasonGiven) => (FROM_USER, 1),
                    Some(Refusal::ContextNotSupported) => (FROM_USER, 2),
                    Some(Refusal::NoCommonDialoguePortion) => (FROM_PROVIDER, 2),
                };
                ber::write(out, DIAGNOSTIC, |out| {
                    ber::write(out, source, |out| emit_integer(out, Tag::INTEGER, reason))
                });
                closing(out);
            }),
            Self::Abort { by_provider, information } => ber::write(out, ABORT, |out| {
                emit_integer(out, ABORT_SOURCE, *by_provider);
                if let Some(information) = information.as_ref() {
                    ber::write_bytes(out, USER_INFORMATION, information);
                }
            }),
        }
    }
}

fn find<'a>(parent: &Element<'a>, tag: Tag, name: &str) -> Result<Element<'a>, DecodeError> {
    parent.children().sound().find(|child| child.tag == tag).ok_or_else(|| not_found(parent, name))
}

#[cold]
fn not_found(parent: &Element<'_>, name: &str) -> DecodeError {
    let malformed = parent.children().find_map(Result::err);
    malformed.unwrap_or_else(|| DecodeError::new(parent.offset, "", "is missing")).within(0, name)
}

fn malformed(element: &Element<'_>, name: &str) -> DecodeError {
    DecodeError::new(element.offset, name, "is malformed")
}

fn context_name(pdu: &Element<'_>) -> Result<ContextName, DecodeError> {
    const NAME: &str = "application-context-name";
    let name = find(&find(pdu, CONTEXT_NAME, NAME)?, Tag::OBJECT_IDENTIFIER, NAME)?;
    ContextName::new(name.contents).ok_or_else(|| malformed(&name, NAME))
}

fn refusal(pdu: &Element<'_>) -> Result<Option<Refusal>, DecodeError> {
    if find(&find(pdu, RESULT, "result")?, Tag::INTEGER, "result")?.contents == [0] {
        return Ok(None);
    }
    let diagnostic = find(pdu, DIAGNOSTIC, "result-source-diagnostic")?;
    let gives_reason_2 = |source| {
        find(&diagnostic, source, "")
            .and_then(|it| find(&it, Tag::INTEGER, ""))
            .is_ok_and(|it| it.contents == [2])
    };
    Ok(Some(match (gives_reason_2(FROM_USER), gives_reason_2(FROM_PROVIDER)) {
        (true, _) => Refusal::ContextNotSupported,
        (_, true) => Refusal::NoCommonDialoguePortion,
        _ => Refusal::NoReasonGiven,
    }))
}

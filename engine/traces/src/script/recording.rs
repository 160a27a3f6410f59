//! The messages that a script is written from.

use inbench_asn1::ber::{Class, Element, Tag};
use inbench_asn1::schema::Type;
use inbench_isup as isup;
use inbench_notation::{Map, Reading, Value};
use inbench_tcap::{
    self as tcap, AbortReason, Code, Component, ContextKind, ContextName, DialoguePdu, GprsReference, Kind,
    Operation, OperationError, Protocol,
};

const DESTINATION_ID: Tag = Tag::new(Class::Application, 9);

pub(crate) struct Recording {
    /// That of the dialogue that was chosen.
    pub(crate) number: u64,
    pub(crate) protocol: &'static Protocol,
    pub(crate) strands: Vec<Strand>,
    /// There is at least one.
    pub(crate) messages: Vec<Message>,
    /// What the user must know of how it differs from the capture.
    pub(crate) notes: Vec<String>,
}

/// A call leg or a TCAP dialogue.
pub(crate) struct Strand {
    pub(crate) part: Part,
    /// In a call: the point codes of the switch and of the other end.
    pub(crate) ends: Option<(u32, u32)>,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Part {
    Incoming,
    Outgoing,
    Dialogue,
}

pub(crate) struct Message {
    pub(crate) frame: u64,
    pub(crate) seconds: f64,
    pub(crate) strand: usize,
    pub(crate) is_from_switch: bool,
    pub(crate) body: Body,
}

pub(crate) enum Body {
    Isup(Isup),
    Tcap(Tcap),
    /// With the reason.
    Unreadable(String),
}

pub(crate) struct Isup {
    pub(crate) name: String,
    pub(crate) parameters: Map,
    pub(crate) deviations: Vec<String>,
    /// For a number that is dialled in parts: `parameters` have all of it, and these are the digits to send.
    pub(crate) part: Option<Span>,
}

/// From the first digit of a part to just after its last.
pub(crate) type Span = (usize, usize);

pub(crate) struct Tcap {
    pub(crate) kind: Kind,
    pub(crate) dialogue: Option<DialoguePdu>,
    pub(crate) omits_version: bool,
    /// Unless it is the GPRS reference, which each end makes anew.
    pub(crate) user_information: Option<Value>,
    pub(crate) gprs_reference: Option<GprsReference>,
    pub(crate) components: Vec<Component>,
    pub(crate) abort: Option<Abort>,
    /// Why the rest of the message cannot be read.
    pub(crate) fault: Option<String>,
}

pub(crate) struct Abort {
    pub(crate) is_by_provider: bool,
    pub(crate) reason: Option<AbortReason>,
    /// All that follows the transaction id.
    pub(crate) cause: Vec<u8>,
}

impl Body {
    pub(crate) fn read(part: Part, bytes: &[u8]) -> Self {
        let read = match part {
            Part::Dialogue => Tcap::read(bytes).map(Self::Tcap),
            Part::Incoming | Part::Outgoing => Isup::read(bytes).map(Self::Isup),
        };
        read.unwrap_or_else(Self::Unreadable)
    }
}

impl Isup {
    pub(super) fn read(bytes: &[u8]) -> Result<Self, String> {
        let Reading { value, deviations } =
            isup::Message::parse_fields(bytes).map_err(|it| it.to_string())?;
        let deviations = deviations.iter().map(|it| format!("{}: {}", it.path, it.message)).collect();
        Ok(Self { name: value.name.into_owned(), parameters: value.parameters, deviations, part: None })
    }

    pub(super) fn emit(name: &str, parameters: Map) -> Result<Vec<u8>, inbench_notation::Error> {
        isup::Message::new(0, name.to_owned(), parameters).emit()
    }
}

impl Tcap {
    fn read(bytes: &[u8]) -> Result<Self, String> {
        let parsed = tcap::Message::parse(bytes).map_err(|malformed| malformed.error.to_string())?;
        let information = parsed.user_information();
        let gprs_reference = information.and_then(|it| it.gprs_reference());
        let tcap::Message { kind, dialogue, components, abort_cause, .. } = parsed.message.clone();
        let abort = (kind == Kind::Abort).then(|| Abort {
            is_by_provider: abort_cause.is_some()
                || matches!(dialogue, Some(DialoguePdu::Abort { by_provider: true, .. })),
            reason: information.and_then(|it| it.abort_reason()),
            cause: after_destination(bytes),
        });
        let is_passed_on = gprs_reference.is_none() && abort.is_none();
        Ok(Self {
            kind,
            omits_version: abort.is_none() && dialogue.is_some() && !has_version(bytes),
            dialogue,
            user_information: information.filter(|_| is_passed_on).map(|it| it.value()),
            gprs_reference,
            components,
            abort,
            fault: parsed.fault().map(ToString::to_string),
        })
    }

    pub(super) fn context(&self) -> Option<ContextName> {
        match self.dialogue {
            Some(DialoguePdu::Request { context, .. } | DialoguePdu::Response { context, .. }) => {
                Some(context)
            }
            _ => None,
        }
    }

    pub(super) fn context_kind(&self, protocol: &Protocol) -> Option<ContextKind> {
        let oid = self.context()?.to_string();
        protocol.contexts.iter().find(|context| context.oid == oid).map(|context| context.kind)
    }

    pub(super) fn is_last(&self) -> bool {
        matches!(self.kind, Kind::End | Kind::Abort)
    }
}

impl Message {
    pub(super) fn is_isup(&self, name: &str) -> bool {
        matches!(&self.body, Body::Isup(isup) if isup.name == name)
    }

    pub(super) fn tcap(&self) -> Option<&Tcap> {
        if let Body::Tcap(tcap) = &self.body { Some(tcap) } else { None }
    }
}

fn after_destination(abort: &[u8]) -> Vec<u8> {
    let portions = Element::parse(abort, 0).into_iter().flat_map(|message| message.children().sound());
    portions.filter(|it| it.tag != DESTINATION_ID).flat_map(|it| it.encoding).copied().collect()
}

fn has_version(message: &[u8]) -> bool {
    fn has(value: &Value) -> bool {
        let mut fields = value.as_map().into_iter().flat_map(Map::iter);
        fields.any(|(key, field)| key == "protocol-version" || has(field))
    }
    tcap::notation::decode(message, None).is_ok_and(|reading| has(&reading.value))
}

pub(super) fn operation_of(protocol: &Protocol, code: &Code) -> Option<&'static Operation> {
    protocol.operations().find(|operation| Code::Local(operation.code) == *code)
}

pub(super) fn error_of(protocol: &Protocol, code: &Code) -> Option<&'static OperationError> {
    protocol.errors().find(|error| Code::Local(error.code) == *code)
}

/// What a component carries.
pub(super) struct Carried<'a> {
    /// That of the operation or the error, if the protocol has it.
    pub(super) name: Option<&'static str>,
    pub(super) ty: Option<&'static Type>,
    pub(super) bytes: Option<&'a [u8]>,
}

impl<'a> Carried<'a> {
    pub(super) fn by(component: &'a Component, protocol: &Protocol) -> Self {
        let (known, bytes) = match component {
            Component::Invoke { operation, parameter, .. } => {
                (operation_of(protocol, operation).map(|it| (it.name, Some(it.argument))), parameter)
            }
            Component::Result { operation, parameter, .. } => {
                let operation = operation.as_ref().and_then(|code| operation_of(protocol, code));
                (operation.map(|it| (it.name, it.result)), parameter)
            }
            Component::Error { error, parameter, .. } => {
                (error_of(protocol, error).map(|it| (it.name, Some(it.parameter))), parameter)
            }
            Component::Reject { .. } => (None, &None),
        };
        let ty = known.and_then(|(_, payload)| protocol.type_of(payload?));
        Self { name: known.map(|(name, _)| name), ty, bytes: bytes.as_deref() }
    }

    /// What cannot be opened is `hex`.
    pub(super) fn read(&self, protocol: &Protocol) -> Option<Reading> {
        let bytes = self.bytes?;
        let opened = self.ty.and_then(|ty| protocol.codec.read(ty, bytes).ok());
        Some(opened.unwrap_or_else(|| Reading { value: Value::Hex(bytes.to_vec()), deviations: Vec::new() }))
    }
}

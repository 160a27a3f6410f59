//! What an endpoint tells its user.

use std::fmt;

use inbench_asn1::schema::Type;
use inbench_notation::{Deviation, Map, Value};

use crate::{
    AbortCause, Component, ContextName, DialogueId, Operation, OperationError, Payload, Problem, Protocol,
    Refusal,
};

/// Something that happened at an [`Endpoint`](crate::Endpoint).
#[derive(Debug)]
pub enum Event {
    /// The peer began a dialogue in a context that we support. Its components follow.
    Opened(DialogueId),
    /// A component arrived, or an invocation ran out of time.
    Indication(DialogueId, Indication),
    /// The dialogue is gone, other than at the user's own request.
    Closed(DialogueId, Close),
    /// Components outside any dialogue.
    Unidirectional(Vec<Component>),
    /// A line for the log: what was wrong with a message, where, and what was done about it.
    Fault(Option<DialogueId>, String),
}

/// The outcome of an invocation, or an invocation by the peer.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Indication {
    Invoke {
        id: i8,
        linked: Option<i8>,
        operation: &'static Operation,
        argument: Parameter,
    },
    Result {
        id: i8,
        is_last: bool,
        operation: &'static Operation,
        result: Parameter,
    },
    Error {
        id: i8,
        operation: &'static Operation,
        error: &'static OperationError,
        parameter: Parameter,
    },
    /// The peer rejected a component of ours.
    Reject {
        id: Option<i8>,
        operation: Option<&'static Operation>,
        problem: Problem,
    },
    /// We reject a component of the peer. The reject leaves with our next message.
    LocalReject {
        id: Option<i8>,
        problem: Problem,
    },
    /// An operation that reports success did not do so in time.
    Timeout {
        id: i8,
        operation: &'static Operation,
    },
}

/// How a dialogue came to its end.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Close {
    /// TC-END.
    End,
    /// TC-U-ABORT.
    UserAbort,
    /// TC-P-ABORT. With no cause, it is the peer's dialogue handling that aborted.
    ProviderAbort(Option<AbortCause>),
    /// The peer refused the dialogue, naming this context.
    Refused(Refusal, ContextName),
    /// The peer sent something that Q.774 ends a dialogue for.
    Fault,
    /// Nothing was sent or received for too long, so we aborted.
    Idle,
}

impl fmt::Display for Close {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::End => f.write_str("the peer ended the dialogue"),
            Self::UserAbort => f.write_str("the peer aborted the dialogue"),
            Self::ProviderAbort(Some(cause)) => write!(f, "the peer's TCAP aborted the dialogue: {cause}"),
            Self::ProviderAbort(None) => f.write_str("the peer's TCAP aborted the dialogue as abnormal"),
            Self::Refused(Refusal::ContextNotSupported, context) => {
                write!(f, "the peer does not support the application context, and names {context}")
            }
            Self::Refused(..) => f.write_str("the peer refused the dialogue"),
            Self::Fault => f.write_str("the dialogue was aborted over a faulty message"),
            Self::Idle => f.write_str("the dialogue was idle for too long and was aborted"),
        }
    }
}

/// An argument, result or error parameter that can be acted on. It is converted only when asked for.
#[derive(Clone, Debug)]
pub struct Parameter {
    protocol: &'static Protocol,
    encoding: Option<(&'static Type, Vec<u8>)>,
    /// What the tolerant reading found, where the generated decoder refused the bytes.
    deviations: Vec<Deviation>,
}

impl Parameter {
    /// Takes whatever has its mandatory parts, or says what is wrong.
    pub(crate) fn new(
        protocol: &'static Protocol,
        payload: Payload,
        bytes: Option<Vec<u8>>,
    ) -> Result<Self, String> {
        let mut parameter = Self { protocol, encoding: None, deviations: Vec::new() };
        let (ty, bytes) = match (protocol.type_of(payload), bytes) {
            (Some(ty), Some(bytes)) => (ty, bytes),
            (Some(_), None) if matches!(payload, Payload::Required(_)) => return Err("it is missing".into()),
            (None, Some(_)) => return Err("none is defined".into()),
            (_, None) => return Ok(parameter),
        };
        if !protocol.codec.accepts(ty, &bytes) {
            let reading = protocol.codec.read(ty, &bytes).map_err(|error| error.to_string())?;
            if !ty.is_usable(&reading.value) {
                return Err(reading
                    .deviations
                    .iter()
                    .take(4)
                    .map(Deviation::to_string)
                    .collect::<Vec<_>>()
                    .join("; "));
            }
            parameter.deviations = reading.deviations;
        }
        parameter.encoding = Some((ty, bytes));
        Ok(parameter)
    }

    /// All of it, with DEFAULT fields filled in. An absent parameter is an empty table.
    pub fn value(&self) -> Value {
        let read = self
            .encoding
            .as_ref()
            .and_then(|(ty, bytes)| Some((ty, self.protocol.codec.read_value(ty, bytes)?)));
        let Some((ty, mut value)) = read else { return Value::Map(Map::new()) };
        ty.fill_defaults(&mut value);
        value
    }

    /// Its type and its bytes, if it is there and the generated decoder took it. Single fields of those can
    /// be read at a fraction of the cost of [`value`](Self::value).
    pub fn sound_encoding(&self) -> Option<(&'static Type, &[u8])> {
        self.encoding.as_ref().filter(|_| self.deviations.is_empty()).map(|(ty, bytes)| (*ty, &**bytes))
    }

    /// Its type, if it is there.
    pub fn ty(&self) -> Option<&'static Type> {
        self.encoding.as_ref().map(|(ty, _)| *ty)
    }

    /// Why the generated decoder refused it, if it did. Faults inside octet strings are not looked for.
    pub fn deviations(&self) -> &[Deviation] {
        &self.deviations
    }
}

/// Why a request is refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum RequestError {
    #[error("the dialogue is closed")]
    Closed,
    #[error("the limit on open dialogues is reached")]
    TooManyDialogues,
    #[error("all 256 invoke ids are in use")]
    NoInvokeId,
    #[error("the components for one message would exceed {0} octets; flush between them")]
    TooLong(usize),
    #[error(transparent)]
    Value(#[from] inbench_notation::Error),
}

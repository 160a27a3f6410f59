//! What TCAP needs to know of an application protocol: its operations, errors and contexts.

use std::time::Duration;

use inbench_asn1::Codec;
use inbench_asn1::schema::Type;
use inbench_notation::{Error, Value};

/// One version of CAP or INAP. All versions of a protocol share their tables.
#[derive(Debug)]
pub struct Protocol {
    /// As users type it, such as `cap3`.
    pub name: &'static str,
    /// The phase or capability set.
    pub version: u8,
    /// Reads and writes its types.
    pub codec: Codec,
    /// Checks the names in a partial value of a format; see [`Type::check_pattern`].
    pub check_format: fn(&str, &Value) -> Result<(), Error>,
    /// The operations of all versions.
    pub operations: &'static [Operation],
    /// The errors of all versions.
    pub errors: &'static [OperationError],
    /// Its standard application contexts. The first of each kind is the one to propose.
    pub contexts: &'static [Context],
}

/// An application context.
#[derive(Clone, Copy, Debug)]
pub struct Context {
    /// Its object identifier, dotted.
    pub oid: &'static str,
    /// What dialogues in it are for.
    pub kind: ContextKind,
}

/// What the dialogues of a context are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ContextKind {
    /// The switch asks for instructions on a call.
    Call,
    /// An assisting switch asks for instructions.
    Assist,
    /// A specialised resource asks for instructions.
    Resource,
    /// The SCF starts the dialogue, to set up a call or to manage traffic.
    ScfInitiated,
    /// The switch reports the counters of service filtering.
    FilteringReport,
    /// Control of a short message that a mobile sends.
    Sms,
    /// GPRS control, in a dialogue that the gprsSSF begins.
    Gprs,
    /// Control of a short message that a mobile is to get.
    TerminatingSms,
    /// GPRS control, in a dialogue that the SCF begins.
    GprsFromScf,
}

/// The family of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Group {
    CallControl,
    Resource,
    CallPartyHandling,
    Sms,
    Gprs,
}

/// Who invokes an operation. `Ssf` includes the SRF.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Invoker {
    Scf,
    Ssf,
    Either,
}

/// An argument, a result or an error parameter, with the name of its ASN.1 type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Payload {
    None,
    Required(&'static str),
    Optional(&'static str),
}

/// A row of a protocol's table of operations.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Operation {
    /// Its ASN.1 name.
    pub name: &'static str,
    /// Its local operation code.
    pub code: i64,
    /// Its family.
    pub group: Group,
    /// Who invokes it.
    pub invoker: Invoker,
    /// What the invoke carries.
    pub argument: Payload,
    /// What the result carries, if success is reported at all.
    pub result: Option<Payload>,
    /// The errors that it may end in. Those that a version lacks do not count there.
    pub errors: &'static [&'static str],
    /// The operations that may be invoked linked to it.
    pub linked: &'static [&'static str],
    /// How long the invoker waits for the outcome.
    pub timer: Duration,
    versions: (u8, u8),
}

/// A row of a protocol's table of errors.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct OperationError {
    /// Its ASN.1 name.
    pub name: &'static str,
    /// Its local error code.
    pub code: i64,
    /// What it carries.
    pub parameter: Payload,
    since: u8,
}

impl Operation {
    /// The upper end of the short operation timers (TS 29.078 §5.0, EN 301 140-1 §6.1).
    pub const SHORT: Duration = Duration::from_secs(10);
    /// The upper end of the medium ones.
    pub const MEDIUM: Duration = Duration::from_secs(60);
    /// The upper end of the long ones.
    pub const LONG: Duration = Duration::from_secs(30 * 60);

    /// An operation of every version, with a short timer and no argument, result or errors.
    pub const fn new(name: &'static str, code: i64, group: Group, invoker: Invoker) -> Self {
        let (argument, timer, versions) = (Payload::None, Self::SHORT, (1, u8::MAX));
        Self { name, code, group, invoker, argument, result: None, errors: &[], linked: &[], timer, versions }
    }

    /// With an argument of this type.
    pub const fn argument(self, ty: &'static str) -> Self {
        Self { argument: Payload::Required(ty), ..self }
    }

    /// With an argument of this type that may be left out.
    pub const fn optional_argument(self, ty: &'static str) -> Self {
        Self { argument: Payload::Optional(ty), ..self }
    }

    /// Reporting success.
    pub const fn result(self, result: Payload) -> Self {
        Self { result: Some(result), ..self }
    }

    /// Reporting these errors.
    pub const fn errors(self, errors: &'static [&'static str]) -> Self {
        Self { errors, ..self }
    }

    /// With these linked operations.
    pub const fn linked(self, linked: &'static [&'static str]) -> Self {
        Self { linked, ..self }
    }

    /// With another timer.
    pub const fn timer(self, timer: Duration) -> Self {
        Self { timer, ..self }
    }

    /// From this version on.
    pub const fn since(self, version: u8) -> Self {
        Self { versions: (version, self.versions.1), ..self }
    }

    /// Up to and including this version.
    pub const fn until(self, version: u8) -> Self {
        Self { versions: (self.versions.0, version), ..self }
    }
}

impl OperationError {
    /// An error of every version.
    pub const fn new(name: &'static str, code: i64, parameter: Payload) -> Self {
        Self { name, code, parameter, since: 1 }
    }

    /// From this version on.
    pub const fn since(self, version: u8) -> Self {
        Self { since: version, ..self }
    }
}

impl Protocol {
    /// The operations of this version.
    pub fn operations(&self) -> impl Iterator<Item = &'static Operation> + Clone + use<> {
        let version = self.version;
        self.operations.iter().filter(move |it| (it.versions.0..=it.versions.1).contains(&version))
    }

    /// The errors of this version.
    pub fn errors(&self) -> impl Iterator<Item = &'static OperationError> + Clone + use<> {
        let version = self.version;
        self.errors.iter().filter(move |it| it.since <= version)
    }

    /// The operation called `name`.
    ///
    /// # Errors
    /// This version has none.
    pub fn operation(&self, name: &str) -> Result<&'static Operation, Error> {
        self.operations().find(|it| it.name == name).ok_or_else(|| {
            match self.operations.iter().any(|it| it.name == name) {
                true => Error::new(format!("{} lacks the operation `{name}`", self.name)),
                false => Error::unknown("operation", name, self.operations().map(|it| it.name)),
            }
        })
    }

    /// The error called `name`.
    ///
    /// # Errors
    /// This version has none.
    pub fn error(&self, name: &str) -> Result<&'static OperationError, Error> {
        self.errors()
            .find(|it| it.name == name)
            .ok_or_else(|| Error::unknown("error", name, self.errors().map(|it| it.name)))
    }

    /// The context to propose for a dialogue of this kind.
    pub fn context(&self, kind: ContextKind) -> Option<&'static str> {
        self.contexts.iter().find(|context| context.kind == kind).map(|context| context.oid)
    }

    /// The type of a payload in this version.
    pub fn type_of(&self, payload: Payload) -> Option<&'static Type> {
        match payload {
            Payload::None => None,
            Payload::Required(name) | Payload::Optional(name) => self.codec.module.get(name),
        }
    }

    /// The encoding of a payload. No value stands for a type that needs no fields, and an empty table
    /// for no payload.
    ///
    /// # Errors
    /// The value does not fit the type, or is given where there is no payload and is not `hex`.
    pub fn write(&self, payload: Payload, value: Option<&Value>) -> Result<Option<Vec<u8>>, Error> {
        match (self.type_of(payload), value) {
            (Some(ty), Some(value)) => self.codec.write(ty, value).map(Some),
            (Some(ty), None) if matches!(payload, Payload::Required(_)) => {
                self.codec.write(ty, &Value::List(Vec::new())).map(Some)
            }
            (None, Some(value)) if value.as_list() != Some(&[]) => match value.raw()? {
                Some(bytes) => Ok(Some(bytes.into_owned())),
                None => Err(Error::expected("nothing", value)),
            },
            _ => Ok(None),
        }
    }
}

impl PartialEq for Protocol {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

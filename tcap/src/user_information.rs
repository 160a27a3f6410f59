//! The user information of a dialogue portion, and the two things that CAP carries in it
//! (TS 29.078 §5.7, §14.1.4.1.2).

use std::fmt;
use std::str::FromStr;

use inbench_asn1::Codec;
use inbench_asn1::ber::{self, Element, Tag};
use inbench_asn1::modules::{CAP4, TCAP};
use inbench_asn1::schema::Type;
use inbench_notation::{Error, Map, Value, map};

use crate::Protocol;

const SYNTAX: &str = "direct-reference";
const CONTENT: &str = "single-ASN1-type";
const ABORT_REASON: (&str, &str) = ("0.4.0.0.1.1.2.2", "CAP-U-ABORT-REASON");
const GPRS_REFERENCE: (&str, &str) = ("0.4.0.0.1.1.5.2", "CAP-GPRS-ReferenceNumber");

const ENVELOPES: Codec = Codec { module: &TCAP, formats: |_| None };
const CONTENTS: Codec = Codec { module: &CAP4, formats: |_| None };

/// The EXTERNAL elements of a dialogue portion's user information, as they are encoded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UserInformation(pub(crate) Vec<u8>);

/// Why a user of CAP aborts a dialogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum AbortReason {
    NoReasonGiven,
    ApplicationTimerExpired,
    NotAllowedProcedures,
    AbnormalProcessing,
    Congestion,
    InvalidReference,
    MissingReference,
    OverlappingDialogue,
}

const ABORT_REASONS: [(AbortReason, &str); 8] = [
    (AbortReason::NoReasonGiven, "no-reason-given"),
    (AbortReason::ApplicationTimerExpired, "application-timer-expired"),
    (AbortReason::NotAllowedProcedures, "not-allowed-procedures"),
    (AbortReason::AbnormalProcessing, "abnormal-processing"),
    (AbortReason::Congestion, "congestion"),
    (AbortReason::InvalidReference, "invalid-reference"),
    (AbortReason::MissingReference, "missing-reference"),
    (AbortReason::OverlappingDialogue, "overlapping-dialogue"),
];

/// What ties the TCAP dialogues of one GPRS dialogue together. Each end chooses its own number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GprsReference {
    /// The receiver's number.
    pub destination: Option<u32>,
    /// The sender's number.
    pub origination: Option<u32>,
}

impl UserInformation {
    /// From a list of EXTERNALs in the notation, as [`value`](Self::value) gives it.
    ///
    /// # Errors
    /// A field is unknown, missing or out of range.
    pub fn from_value(externals: &Value) -> Result<Self, Error> {
        let mut externals = externals.clone();
        close(&mut externals)?;
        let whole = ENVELOPES.write(list_type(), &externals)?;
        let list = Element::parse(&whole, 0).map_err(|error| Error::new(error.to_string()))?;
        Ok(Self(list.contents.to_vec()))
    }

    /// The list of EXTERNALs, with those of CAP opened. What cannot be read is `hex`.
    pub fn value(&self) -> Value {
        let mut whole = Vec::new();
        ber::write_bytes(&mut whole, Tag::new(ber::Class::Universal, 16).constructed(), &self.0);
        let mut externals = ENVELOPES.read_value(list_type(), &whole).unwrap_or(Value::Hex(whole));
        open(&mut externals);
        externals
    }

    /// CAP's abort reason, if it holds one.
    pub fn abort_reason(&self) -> Option<AbortReason> {
        self.content(ABORT_REASON.0)?.as_str()?.parse().ok()
    }

    /// CAP's GPRS reference number, if it holds one.
    pub fn gprs_reference(&self) -> Option<GprsReference> {
        let content = self.content(GPRS_REFERENCE.0)?;
        let number = |name| content.get(name)?.to_int().ok();
        Some(GprsReference {
            destination: number("destinationReference"),
            origination: number("originationReference"),
        })
    }

    fn content(&self, syntax: &str) -> Option<Value> {
        let externals = self.value();
        let is_wanted = |external: &&Value| external.get(SYNTAX).and_then(Value::as_str) == Some(syntax);
        externals.as_list()?.iter().find(is_wanted)?.get(CONTENT).cloned()
    }

    fn holding(syntax: &'static str, content: Value) -> Self {
        let externals = vec![map! { SYNTAX => syntax, CONTENT => content }];
        Self::from_value(&externals.into()).expect("an abort reason or a reference always fits its type")
    }
}

impl AbortReason {
    /// Its name in the standard.
    pub fn name(self) -> &'static str {
        ABORT_REASONS[self as usize].1
    }

    /// Whether aborts in this protocol give a reason, as they do from CAP phase 3 on.
    pub fn is_given_in(protocol: &Protocol) -> bool {
        protocol.codec.module.get(ABORT_REASON.1).is_some()
    }
}

impl FromStr for AbortReason {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        match ABORT_REASONS.iter().find(|(_, known)| *known == name) {
            Some((reason, _)) => Ok(*reason),
            None => Err(Error::unknown("abort reason", name, ABORT_REASONS.map(|(_, known)| known))),
        }
    }
}

impl fmt::Display for AbortReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl From<AbortReason> for UserInformation {
    fn from(reason: AbortReason) -> Self {
        Self::holding(ABORT_REASON.0, reason.name().into())
    }
}

impl GprsReference {
    /// The highest number. One above it is sent as this.
    pub const MAX: u32 = i32::MAX as u32;
}

impl From<GprsReference> for UserInformation {
    fn from(reference: GprsReference) -> Self {
        let mut numbers = Map::new();
        for (name, number) in
            [("destinationReference", reference.destination), ("originationReference", reference.origination)]
        {
            if let Some(number) = number {
                numbers.insert(name, number.min(GprsReference::MAX));
            }
        }
        Self::holding(GPRS_REFERENCE.0, numbers.into())
    }
}

fn list_type() -> &'static Type {
    TCAP.get("UserInformation").expect("the TCAP module defines UserInformation")
}

/// The content of each EXTERNAL whose syntax is known, with its type.
fn known_contents(externals: &mut Value) -> Vec<(&'static Type, &mut Value)> {
    let Value::List(externals) = externals else { return Vec::new() };
    let mut contents = Vec::new();
    for fields in externals.iter_mut().filter_map(Value::as_map_mut) {
        let syntax = fields.get(SYNTAX).and_then(Value::as_str);
        let known = [ABORT_REASON, GPRS_REFERENCE].into_iter().find(|known| Some(known.0) == syntax);
        contents.extend(known.and_then(|known| CAP4.get(known.1)).zip(fields.get_mut(CONTENT)));
    }
    contents
}

/// Turns known contents from bytes into values. One with anything odd in it stays as it is.
pub(crate) fn open(externals: &mut Value) {
    for (ty, content) in known_contents(externals) {
        if let Ok(bytes) = content.to_bytes()
            && let Ok(reading) = CONTENTS.read(ty, &bytes)
            && reading.deviations.is_empty()
        {
            *content = reading.value;
        }
    }
}

/// The reverse of [`open`].
pub(crate) fn close(externals: &mut Value) -> Result<(), Error> {
    for (ty, content) in known_contents(externals) {
        *content = Value::Hex(CONTENTS.write(ty, content).map_err(|error| error.within(CONTENT))?);
    }
    Ok(())
}

//! `[[waiver]]`: a deviation of the switch that is known and accepted.

use std::fmt;

use globset::GlobBuilder;
use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_isup as isup;
use inbench_notation::{Error, Value, map};
use inbench_tcap::Protocol;
use serde::{Deserialize, Serialize};

use crate::protocols;

/// What a switch can send in a dialogue besides operations.
const OUTCOMES: [&str; 4] = ["result", "error", "reject", "abort"];
/// Their fields are only ever at fault in their encoding.
const TRANSACTIONS: [&str; 4] = ["TC-BEGIN", "TC-CONTINUE", "TC-END", "TC-ABORT"];

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Waiver {
    pub message: String,
    /// With none, it is the message itself that is accepted where no step calls for it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub port: Option<String>,
    /// Purpose ids, case ids or globs. With none, all purposes.
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "one_or_several")]
    pub purposes: Option<Vec<String>>,
    pub reason: String,
}

impl Waiver {
    pub fn is_for_case(&self, purpose: &str, id: &str) -> bool {
        let names_it = |pattern: &String| {
            let glob = GlobBuilder::new(pattern).case_insensitive(true).build();
            glob.map(|it| it.compile_matcher()).is_ok_and(|it| it.is_match(purpose) || it.is_match(id))
        };
        self.purposes.as_ref().is_none_or(|patterns| patterns.iter().any(names_it))
    }

    pub fn accepts_message(&self, message: &str, port: &str) -> bool {
        self.field.is_none() && self.is_about(message, port)
    }

    /// A field is accepted with all that is in it, and in any item of a list unless the waiver names one.
    pub fn accepts_field(&self, message: &str, port: &str, path: &str) -> bool {
        let Some(field) = self.field.as_deref().filter(|_| self.is_about(message, port)) else {
            return false;
        };
        let is_within = |path: &str| {
            path.strip_prefix(field).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        is_within(path) || is_within(&without_indices(path))
    }

    fn is_about(&self, message: &str, port: &str) -> bool {
        self.message == message && self.port.as_deref().is_none_or(|own| own == port)
    }

    /// The key that is at fault, and why. A misspelt waiver would only ever show as unused.
    pub(super) fn mistake<'a>(
        &self,
        ports: impl Iterator<Item = &'a str> + Clone,
        other_messages: &[&'static str],
    ) -> Option<(&'static str, String)> {
        if self.reason.trim().is_empty() {
            return Some(("reason", "a waiver needs a reason, which the reports show".into()));
        }
        if let Some(port) = self.port.as_deref().filter(|port| ports.clone().all(|own| own != *port)) {
            return Some(("port", Error::unknown("port", port, ports).to_string()));
        }
        if self.purposes.as_ref().is_some_and(Vec::is_empty) {
            return Some(("purposes", "name some purposes, or remove the key for all".into()));
        }
        if let Some(error) = self.purposes.iter().flatten().find_map(|it| GlobBuilder::new(it).build().err())
        {
            return Some(("purposes", error.to_string()));
        }
        let operations = protocols::all().flat_map(|it| it.operations().map(|operation| operation.name));
        let known: Vec<_> = isup::message_names()
            .chain(operations)
            .chain(OUTCOMES)
            .chain(TRANSACTIONS)
            .chain(other_messages.iter().copied())
            .collect();
        if !known.contains(&&*self.message) && !is_code(&self.message) {
            return Some(("message", Error::unknown("message", &self.message, known).to_string()));
        }
        let field = without_indices(self.field.as_deref()?);
        let error = self.check_field(&field.split('.').collect::<Vec<_>>()).err()?;
        Some(("field", format!("{} has no such field: {error}", self.message)))
    }

    fn check_field(&self, path: &[&str]) -> Result<(), Error> {
        if isup::message_names().any(|name| name == self.message) {
            let Some((parameter, rest)) = path.split_first().filter(|it| !is_code(it.0)) else {
                return Ok(());
            };
            return check_in_format(rest, |pattern| isup::check_pattern(parameter, pattern));
        }
        let mut outcome = Ok(());
        for protocol in protocols::all() {
            let Ok(operation) = protocol.operation(&self.message) else { continue };
            outcome = match protocol.type_of(operation.argument) {
                Some(argument) => check_in_type(protocol, argument, path),
                None => Err(Error::new("it has no argument")),
            };
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }
}

/// Such as `REL on a: causeIndicators.location`.
impl fmt::Display for Waiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        if let Some(port) = &self.port {
            write!(f, " on {port}")?;
        }
        if let Some(field) = &self.field {
            write!(f, ": {field}")?;
        }
        match &self.purposes {
            Some(purposes) => write!(f, " in {}", purposes.join(", ")),
            None => Ok(()),
        }
    }
}

/// `genericNumber.screening` for `genericNumber[2].screening`. A tag, as in `a.[55]`, stays.
pub fn without_indices(path: &str) -> String {
    fn bare(step: &str) -> &str {
        match step.strip_suffix(']').and_then(|it| it.rsplit_once('[')) {
            Some((name, index)) if !name.is_empty() && index.parse::<usize>().is_ok() => bare(name),
            _ => step,
        }
    }
    path.split('.').map(bare).collect::<Vec<_>>().join(".")
}

/// The name of an ISUP message or parameter that has no other, such as `0xF4`.
fn is_code(name: &str) -> bool {
    name.strip_prefix("0x").is_some_and(|digits| digits.len() == 2 && u8::from_str_radix(digits, 16).is_ok())
}

fn check_in_type(protocol: &Protocol, ty: &Type, path: &[&str]) -> Result<(), Error> {
    let Some((name, rest)) = path.split_first() else { return Ok(()) };
    match ty.base() {
        Kind::List { item, .. } | Kind::OctetString { inner: Inner::Ber(item), .. } => {
            check_in_type(protocol, item, path)
        }
        Kind::OctetString { inner: Inner::Format(format), .. } => {
            check_in_format(path, |pattern| (protocol.check_format)(format, pattern))
        }
        _ => match ty.field(name) {
            Some(field) => check_in_type(protocol, field.ty, rest).map_err(|error| error.within(name)),
            None => ty.check_pattern(&absent_at(path), protocol.check_format),
        },
    }
}

/// A format opens to a table or to a list of them.
fn check_in_format(path: &[&str], check: impl Fn(&Value) -> Result<(), Error>) -> Result<(), Error> {
    let pattern = absent_at(path);
    if check(&Value::List(vec![false.into()])).is_ok() {
        check(&vec![pattern].into())
    } else {
        check(&pattern)
    }
}

fn absent_at(path: &[&str]) -> Value {
    path.iter().rev().fold(false.into(), |inner, name| map! { name.to_string() => inner })
}

fn one_or_several<'de, D: serde::Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Vec<String>>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a list of purposes, such as [\"GG_N_03\", \"II_NS_*\"]")]
    enum Purposes {
        One(String),
        Several(Vec<String>),
    }
    Ok(Some(match Purposes::deserialize(deserializer)? {
        Purposes::One(pattern) => vec![pattern],
        Purposes::Several(patterns) => patterns,
    }))
}

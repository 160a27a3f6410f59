//! The lab's telephone numbers, and the forms in which the switch may send a number of its own country.

use std::collections::BTreeMap;

use inbench_notation::Value;
use serde::{Deserialize, Serialize};

use super::Number;

/// E.164 gives zones 1 and 7 one digit, these two, and all other countries three.
const TWO_DIGIT_CODES: [&str; 44] = [
    "20", "27", "30", "31", "32", "33", "34", "36", "39", "40", "41", "43", "44", "45", "46", "47", "48",
    "49", "51", "52", "53", "54", "55", "56", "57", "58", "60", "61", "62", "63", "64", "65", "66", "81",
    "82", "84", "86", "90", "91", "92", "93", "94", "95", "98",
];

/// The bench tells its calls from other people's by numbers of at least this length.
pub const MIN_CALLING_DIGITS: usize = 6;

/// The trunk prefix that ITU-T recommends.
const USUAL_TRUNK_PREFIX: &str = "0";

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, into = "Completed")]
pub struct Numbers {
    pub calling: Number,
    pub destination: Number,
    pub second_destination: Number,
    pub resource: Number,
    pub(super) destination_other_form: Option<Number>,
    pub(super) country_code: Option<Digits>,
    pub(super) trunk_prefix: Option<Digits>,
    pub(super) forms: BTreeMap<NumberKind, Vec<Form>>,
}

/// What scripts see: every default is worked out.
#[derive(Serialize)]
struct Completed {
    calling: Number,
    destination: Number,
    second_destination: Number,
    resource: Number,
    destination_other_form: Option<Number>,
    country_code: Option<String>,
    trunk_prefix: Option<String>,
    forms: BTreeMap<NumberKind, Vec<Form>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum NumberKind {
    Called,
    Calling,
    Generic,
    Location,
    OriginalCalled,
    Redirecting,
    Redirection,
    Connected,
    Transfer,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// As the switch received it.
    Unchanged,
    /// With the country code.
    International,
    /// The national significant number alone.
    National,
    /// With the trunk prefix, and of national or unknown nature.
    Prefixed,
}

/// One to three decimal digits.
#[derive(Clone, Debug)]
pub(super) struct Digits(String);

impl<'de> Deserialize<'de> for Digits {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text: String = super::values::parse_text(deserializer)?;
        let digits = text.trim_start_matches('+');
        if (1..=3).contains(&digits.len()) && digits.bytes().all(|it| it.is_ascii_digit()) {
            return Ok(Self(digits.to_owned()));
        }
        Err(serde::de::Error::custom(format!("{text:?} is no code or prefix; write 1 to 3 digits")))
    }
}

impl Default for Numbers {
    fn default() -> Self {
        Self {
            calling: Number::built_in("+498955501200"),
            destination: Number::built_in("+4930123456"),
            second_destination: Number::built_in("+49407654321"),
            resource: Number::built_in("+4969555700"),
            destination_other_form: None,
            country_code: None,
            trunk_prefix: None,
            forms: BTreeMap::new(),
        }
    }
}

impl NumberKind {
    const ALL: [Self; 9] = [
        Self::Called,
        Self::Calling,
        Self::Generic,
        Self::Location,
        Self::OriginalCalled,
        Self::Redirecting,
        Self::Redirection,
        Self::Connected,
        Self::Transfer,
    ];

    /// Its key in `forms`.
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }

    /// The kind of number in an ISUP parameter or a field of InitialDP.
    pub fn of_field(name: &str) -> Option<Self> {
        Some(match name {
            "calledPartyNumber" => Self::Called,
            "callingPartyNumber" => Self::Calling,
            "genericNumber" | "genericNumbers" | "additionalCallingPartyNumber" => Self::Generic,
            "locationNumber" => Self::Location,
            "originalCalledNumber" | "originalCalledPartyID" => Self::OriginalCalled,
            "redirectingNumber" | "redirectingPartyID" => Self::Redirecting,
            "redirectionNumber" => Self::Redirection,
            "connectedNumber" => Self::Connected,
            "callTransferNumber" => Self::Transfer,
            _ => return None,
        })
    }
}

impl Numbers {
    /// As the lab gives it, or else that of its first international number.
    pub fn country_code(&self) -> Option<&str> {
        if let Some(Digits(code)) = &self.country_code {
            return Some(code);
        }
        let digits =
            [&self.destination, &self.calling].into_iter().find(|it| it.is_international())?.digits();
        match digits.get(..2)? {
            start if start.starts_with(['1', '7']) => digits.get(..1),
            start if TWO_DIGIT_CODES.contains(&start) => Some(start),
            _ => digits.get(..3),
        }
    }

    pub fn trunk_prefix(&self) -> Option<&str> {
        self.trunk_prefix.as_ref().map(|it| &*it.0)
    }

    /// A lab that names its country code lets the switch take that off, unless it says otherwise.
    pub fn forms_of(&self, kind: NumberKind) -> Vec<Form> {
        match (self.forms.get(&kind), &self.country_code, &self.trunk_prefix) {
            (Some(forms), ..) => forms.clone(),
            (None, None, _) => vec![Form::Unchanged],
            (None, Some(_), None) => vec![Form::Unchanged, Form::National],
            (None, Some(_), Some(_)) => vec![Form::Unchanged, Form::National, Form::Prefixed],
        }
    }

    /// The destination as a national number if it is an international one, and the other way round.
    pub fn destination_other_form(&self) -> Option<Number> {
        if self.destination_other_form.is_some() {
            return self.destination_other_form.clone();
        }
        let (code, digits) = (self.country_code()?, self.destination.digits());
        if self.destination.is_international() {
            return digits.strip_prefix(code)?.parse().ok();
        }
        let prefix = self.trunk_prefix().unwrap_or(USUAL_TRUNK_PREFIX);
        format!("+{code}{}", digits.strip_prefix(prefix).unwrap_or(digits)).parse().ok()
    }

    /// The digits of a number in a message that are the same in each form that the lab allows.
    pub fn lasting_digits<'a>(&self, number: &'a Value) -> Option<&'a str> {
        let digits = number.get("digits")?.as_str()?.trim_end_matches('F');
        let start = match number.get("nature").and_then(Value::as_str) {
            _ if self.country_code.is_none() && self.forms.is_empty() => None,
            Some("international") => self.country_code(),
            Some("national" | "unknown") => self.trunk_prefix(),
            _ => None,
        };
        Some(start.and_then(|start| digits.strip_prefix(start)).unwrap_or(digits))
    }
}

impl From<Numbers> for Completed {
    fn from(numbers: Numbers) -> Self {
        Self {
            destination_other_form: numbers.destination_other_form(),
            country_code: numbers.country_code().map(str::to_owned),
            trunk_prefix: numbers.trunk_prefix().map(str::to_owned),
            forms: NumberKind::ALL.into_iter().map(|kind| (kind, numbers.forms_of(kind))).collect(),
            calling: numbers.calling,
            destination: numbers.destination,
            second_destination: numbers.second_destination,
            resource: numbers.resource,
        }
    }
}

/// A switch may add or take off a prefix, such as the country code.
pub fn ends_alike(one: &str, other: &str) -> bool {
    let tail = |number: &str| number.as_bytes().last_chunk::<MIN_CALLING_DIGITS>().copied();
    tail(one).is_some_and(|own| Some(own) == tail(other))
}

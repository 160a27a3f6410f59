//! The kinds of value in a lab file.

use std::cmp::Ordering;
use std::fmt::{self, Display};
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::Duration;

use inbench_sigtran::sccp::GlobalTitle;
use inbench_tcap::Protocol;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::protocols;

const MAX_CIC: u32 = 0x0fff;
const MAX_DIGITS: usize = 20;
const MAX_SECONDS: f64 = 86_400.0;

/// Reads and writes a type as the text of its `FromStr` and `Display`.
macro_rules! as_text {
    ($($name:ty),*) => {$(
        impl<'de> Deserialize<'de> for $name {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                parse_text(deserializer)
            }
        }

        impl Serialize for $name {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

as_text!(PointCode, Circuits, ProtocolName, TransactionIds);

/// Text, or a whole number taken as its digits.
pub(super) fn parse_text<'de, D: Deserializer<'de>, T: FromStr<Err: Display>>(
    deserializer: D,
) -> Result<T, D::Error> {
    let text = match toml::Value::deserialize(deserializer)? {
        toml::Value::String(text) => text,
        toml::Value::Integer(number) => number.to_string(),
        other => {
            return Err(D::Error::custom(format!("expected text in quotes, found a {}", other.type_str())));
        }
    };
    text.trim().parse().map_err(D::Error::custom)
}

/// A type of another crate that is written as text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parsed<T>(pub T);

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        parse_text(deserializer).map(Self)
    }
}

impl<T: Display> Serialize for Parsed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<T: Display + Eq> Ord for Parsed<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.to_string().cmp(&other.0.to_string())
    }
}

impl<T: Display + Eq> PartialOrd for Parsed<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// A point code. In a lab file, each key that ends in `point_code` is made a number of the lab's variant first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PointCode(pub u32);

impl FromStr for PointCode {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse().map(Self).map_err(|_| format!("{text:?} is no point code"))
    }
}

impl Display for PointCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum NetworkIndicator {
    International,
    InternationalSpare,
    National,
    NationalSpare,
}

/// Circuit identification codes, such as `1-15,17-31`.
#[derive(Clone, Debug)]
pub struct Circuits(Vec<RangeInclusive<u16>>);

impl Circuits {
    pub fn ranges(&self) -> &[RangeInclusive<u16>] {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = u16> + Clone {
        self.0.iter().cloned().flatten()
    }

    pub fn contains(&self, cic: u16) -> bool {
        self.0.iter().any(|range| range.contains(&cic))
    }
}

impl From<RangeInclusive<u16>> for Circuits {
    fn from(range: RangeInclusive<u16>) -> Self {
        Self(vec![range])
    }
}

impl FromStr for Circuits {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let range = |part| {
            parse_range(part)
                .filter(|it| *it.end() <= MAX_CIC)
                .map(|it| *it.start() as u16..=*it.end() as u16)
        };
        let ranges: Option<Vec<_>> = text.split(',').map(range).collect();
        let ranges =
            ranges.filter(|ranges| ranges.is_sorted_by(|earlier, later| earlier.end() < later.start()));
        ranges.map(Self).ok_or_else(|| {
            format!(
                "{text:?} are no circuits; write rising ranges within 0-{MAX_CIC}, such as \"1-15,17-31\""
            )
        })
    }
}

impl Display for Circuits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ranges: Vec<_> =
            self.0.iter().map(|range| format!("{}-{}", range.start(), range.end())).collect();
        f.write_str(&ranges.join(","))
    }
}

#[derive(Clone, Debug)]
pub struct TransactionIds(pub RangeInclusive<u32>);

impl FromStr for TransactionIds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse_range(text).map(Self).ok_or_else(|| {
            format!("{text:?} is no range of ids; write one such as \"0x01000000-0x01ffffff\"")
        })
    }
}

impl Display for TransactionIds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#010x}-{:#010x}", self.0.start(), self.0.end())
    }
}

fn parse_range(text: &str) -> Option<RangeInclusive<u32>> {
    let number = |text: &str| match text.trim().strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.trim().parse().ok(),
    };
    let (first, last) = text.split_once(['-', '–']).unwrap_or((text, text));
    Some(number(first)?..=number(last)?).filter(|range| !range.is_empty())
}

/// A telephone number in the notation's short form.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Number(String);

impl Number {
    pub(super) fn built_in(text: &str) -> Self {
        Self(text.to_owned())
    }

    pub fn is_international(&self) -> bool {
        self.0.starts_with('+')
    }

    pub fn digits(&self) -> &str {
        self.0.trim_start_matches('+')
    }
}

/// Only text will do, since TOML takes `+4930123456` for an integer and drops the plus.
impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = toml::Value::deserialize(deserializer)?;
        let text = value.as_str().ok_or_else(|| D::Error::custom("put a telephone number in quotes"))?;
        text.parse().map_err(D::Error::custom)
    }
}

impl FromStr for Number {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = Self(
            text.chars().filter(|c| !c.is_whitespace() && *c != '-').flat_map(char::to_uppercase).collect(),
        );
        let digits = number.0.strip_prefix('+').unwrap_or(&number.0);
        if (1..=MAX_DIGITS).contains(&digits.len())
            && digits.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'E'))
        {
            return Ok(number);
        }
        Err(format!(
            "{text:?} is no number; write 1 to {MAX_DIGITS} digits, with + before an international one"
        ))
    }
}

impl Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ProtocolName(pub &'static Protocol);

impl FromStr for ProtocolName {
    type Err = inbench_notation::Error;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        protocols::named(text).map(Self)
    }
}

impl Display for ProtocolName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.name.fmt(f)
    }
}

/// A global title: an international E.164 number, or a table with the fields of its form.
#[derive(Clone, Copy, Debug)]
pub struct Title(pub GlobalTitle);

impl<'de> Deserialize<'de> for Title {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct Parts {
            digits: Number,
            translation_type: Option<u8>,
            plan: Option<u8>,
            nature: Option<u8>,
        }
        let title = match toml::Value::deserialize(deserializer)? {
            table @ toml::Value::Table(_) => {
                let parts = Parts::deserialize(table).map_err(|error| D::Error::custom(error.message()))?;
                GlobalTitle::new(parts.translation_type, parts.plan, parts.nature, parts.digits.digits())
            }
            number => GlobalTitle::international(
                Number::deserialize(number).map_err(|error| D::Error::custom(error.message()))?.digits(),
            ),
        };
        title.map(Self).map_err(D::Error::custom)
    }
}

impl Serialize for Title {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0.digits())
    }
}

/// A time that is more than nothing and at most a day.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(try_from = "f64")]
pub struct Seconds(pub(super) f64);

impl Seconds {
    pub fn duration(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }
}

impl TryFrom<f64> for Seconds {
    type Error = String;

    fn try_from(seconds: f64) -> Result<Self, String> {
        let is_valid = (0.001..=MAX_SECONDS).contains(&seconds);
        is_valid
            .then_some(Self(seconds))
            .ok_or_else(|| format!("give the time in seconds, from 0.001 to {MAX_SECONDS}"))
    }
}

impl FromStr for Seconds {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        text.parse().unwrap_or(f64::NAN).try_into()
    }
}

impl Display for Seconds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} s", self.0)
    }
}

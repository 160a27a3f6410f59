//! A number or an identity as a user types it to look for it.

use std::fmt;
use std::str::FromStr;

use inbench_notation::Error;

/// A shorter number is a service code, and no other form of a longer one.
const MIN_SUBSCRIBER_DIGITS: usize = 6;
/// Those of a country code.
const MAX_PREFIX_DIGITS: usize = 3;

#[derive(Clone, Debug)]
pub struct Number {
    digits: String,
    /// It had a `*` after it.
    is_start: bool,
}

impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (body, is_start) =
            text.trim().strip_suffix('*').map_or((text.trim(), false), |body| (body, true));
        let body = body.strip_prefix('+').unwrap_or(body);
        let digits: String =
            body.chars().filter(|it| !it.is_whitespace() && !"-./()".contains(*it)).collect();
        if digits.is_empty() || !digits.chars().all(|it| it.is_ascii_hexdigit() || "*#".contains(it)) {
            return Err(Error::new("expected digits, such as +4930123456, or a start, such as 4930*"));
        }
        Ok(Self { digits: digits.to_ascii_uppercase(), is_start })
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}{}", self.digits, if self.is_start { "*" } else { "" })
    }
}

impl Number {
    pub(super) fn is(&self, digits: &str) -> bool {
        if self.is_start { digits.starts_with(&self.digits) } else { digits == self.digits }
    }

    /// Whether `digits` are this number, be it with or without a trunk prefix or a country code.
    pub(super) fn is_form_of(&self, digits: &str) -> bool {
        let digits = digits.to_ascii_uppercase();
        let digits = digits.strip_suffix('F').unwrap_or(&digits);
        let (own, other) = (self.digits.trim_start_matches('0'), digits.trim_start_matches('0'));
        if self.is_start {
            return self.is(digits) || !own.is_empty() && other.starts_with(own);
        }
        let (shorter, longer) = if own.len() < other.len() { (own, other) } else { (other, own) };
        self.is(digits)
            || shorter.len() >= MIN_SUBSCRIBER_DIGITS
                && longer.strip_suffix(shorter).is_some_and(|prefix| prefix.len() <= MAX_PREFIX_DIGITS)
    }
}

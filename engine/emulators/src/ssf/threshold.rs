//! `--threshold`: a bound on one figure of a run, such as `p99<20ms` or `busy.released:17>=99%`.

use std::fmt::{self, Display};
use std::str::FromStr;

use inbench_notation::Error;
use inbench_reports::Verdict;

use super::outcome::Outcome;

const FORM: &str = "write a figure, one of < <= > >=, and a number, in quotes for the shell: 'p99<20ms'";
const VERDICTS: [Verdict; 3] = [Verdict::Pass, Verdict::Fail, Verdict::Inconclusive];

#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    /// With none, it is about all calls.
    pub(super) model: Option<String>,
    pub(super) figure: Figure,
    pub(super) is_upper: bool,
    is_inclusive: bool,
    pub(super) bound: f64,
    pub(super) unit: Unit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Figure {
    /// The latency at this percentile.
    Latency(f64),
    Rate,
    Verdict(Verdict),
    /// With one cause, or any.
    Outcome(Outcome, Option<u8>),
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub(super) enum Unit {
    #[serde(rename = "ms")]
    Milliseconds,
    #[serde(rename = "%")]
    Percent,
    #[serde(rename = "calls")]
    Calls,
    #[serde(rename = "calls/s")]
    CallsASecond,
}

impl Threshold {
    /// What a trial of a search must meet if the user has not bounded the rate.
    pub(super) const KEEPS_PACE: Self = Self {
        model: None,
        figure: Figure::Rate,
        is_upper: false,
        is_inclusive: true,
        bound: 99.0,
        unit: Unit::Percent,
    };

    pub(super) fn is_met_by(&self, value: f64) -> bool {
        if value == self.bound { self.is_inclusive } else { (value < self.bound) == self.is_upper }
    }

    /// Whether it says how many calls of `model` may have `verdict`, so that one of them no longer decides the run.
    pub(super) fn allows_for(&self, model: &str, verdict: Verdict) -> bool {
        let bounds_it = match self.figure {
            Figure::Verdict(Verdict::Pass) => !self.is_upper,
            Figure::Verdict(bounded) => self.is_upper && bounded == verdict,
            _ => false,
        };
        bounds_it && verdict != Verdict::Error && self.model.as_ref().is_none_or(|it| it == model)
    }
}

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (subject, rest) = text.split_at(text.find(['<', '>']).ok_or(FORM)?);
        let (is_upper, is_inclusive) = (rest.starts_with('<'), rest[1..].starts_with('='));
        let amount = rest[1 + usize::from(is_inclusive)..].trim();
        // The dot of p99.9 has a digit after it.
        let (model, figure) = match subject.trim().split_once('.') {
            Some((model, figure)) if figure.starts_with(char::is_alphabetic) => (Some(model.into()), figure),
            _ => (None, subject.trim()),
        };
        let figure: Figure = figure.parse()?;
        let (number, unit) = amount.split_at(amount.find(|it| !is_in_number(it)).unwrap_or(amount.len()));
        let (unit, factor) = match (figure, unit.trim()) {
            (Figure::Latency(_), "" | "ms") => (Unit::Milliseconds, 1.0),
            (Figure::Latency(_), "s") => (Unit::Milliseconds, 1000.0),
            (Figure::Latency(_), _) => return Err("a latency is a number with ms or s".into()),
            (_, "%") => (Unit::Percent, 1.0),
            (Figure::Rate, "") => (Unit::CallsASecond, 1.0),
            (Figure::Rate, _) => return Err("a rate is calls a second, or with % a share of --rate".into()),
            (_, "") => (Unit::Calls, 1.0),
            _ => return Err("write a number of calls, or with % a share of them".into()),
        };
        let bound =
            number.parse::<f64>().ok().map(|it| it * factor).filter(|it| it.is_finite()).ok_or(FORM)?;
        if unit == Unit::Percent && bound > 100.0 {
            return Err("a share is at most 100%".into());
        }
        if unit == Unit::Calls && bound.fract() != 0.0 {
            return Err("a number of calls is whole; a share has a % after it".into());
        }
        Ok(Self { model, figure, is_upper, is_inclusive, bound, unit })
    }
}

impl FromStr for Figure {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(digits) = text.strip_prefix('p').filter(|it| it.chars().all(is_in_number)) {
            // As the statistics files spell it.
            let percentile = if digits == "999" { Some(99.9) } else { digits.parse().ok() };
            let percentile = percentile.filter(|it| *it > 0.0 && *it <= 100.0);
            return percentile
                .map(Self::Latency)
                .ok_or("a percentile is above 0 and at most 100, as in p99.9".into());
        }
        if let Some(verdict) = VERDICTS.into_iter().find(|it| it.name() == text) {
            return Ok(Self::Verdict(verdict));
        }
        let (name, cause) = text.split_once(':').map_or((text, None), |(name, cause)| (name, Some(cause)));
        match (Outcome::ALL.into_iter().find(|it| it.name() == name), cause) {
            (Some(outcome), None) => Ok(Self::Outcome(outcome, None)),
            (Some(outcome @ (Outcome::Released | Outcome::CutOff)), Some(cause)) => {
                Ok(Self::Outcome(outcome, Some(cause.parse().map_err(|_| "a cause is 0 to 255")?)))
            }
            (Some(_), Some(_)) => Err("only released and cut_off have a cause".into()),
            _ if text == "max" => Ok(Self::Latency(100.0)),
            _ if text == "rate" => Ok(Self::Rate),
            _ => {
                let known = ["p50", "p99", "max", "rate"].into_iter().chain(VERDICTS.map(Verdict::name));
                Err(Error::unknown("figure", text, known.chain(Outcome::ALL.map(Outcome::name))).to_string())
            }
        }
    }
}

fn is_in_number(character: char) -> bool {
    character.is_ascii_digit() || character == '.'
}

/// One spelling for each threshold, by which two runs are compared.
impl Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(model) = &self.model {
            write!(f, "{model}.")?;
        }
        match self.figure {
            Figure::Latency(100.0) => write!(f, "max"),
            Figure::Latency(percentile) => write!(f, "p{percentile}"),
            Figure::Rate => write!(f, "rate"),
            Figure::Verdict(verdict) => write!(f, "{}", verdict.name()),
            Figure::Outcome(outcome, None) => write!(f, "{}", outcome.name()),
            Figure::Outcome(outcome, Some(cause)) => write!(f, "{}:{cause}", outcome.name()),
        }?;
        let unit = match self.unit {
            Unit::Milliseconds => "ms",
            Unit::Percent => "%",
            Unit::Calls | Unit::CallsASecond => "",
        };
        let (sign, equals) =
            (if self.is_upper { '<' } else { '>' }, if self.is_inclusive { "=" } else { "" });
        write!(f, "{sign}{equals}{}{unit}", self.bound)
    }
}

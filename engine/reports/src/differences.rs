//! Every way in which the peer departs from what one case or call expects, less what the waivers accept.

use inbench_lab::{Waiver, without_indices};
use inbench_notation::{Deviation, Value};
use inbench_patterns::Check;

use crate::{Cause, Judgement, Verdict, Waived};

/// Beyond so many in one case, differences are only counted.
const MAX_LISTED: usize = 100;

#[derive(Default)]
pub struct Differences {
    /// Those that are for this case.
    waivers: Vec<Waiver>,
    /// The first difference is its reason.
    failure: Option<Judgement>,
    unlisted: usize,
    waived: Vec<Waived>,
}

/// What a check is about.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// As the report says it, such as `IAM on b2 in frame 7`.
    pub text: &'a str,
    /// The name and port of a message. Only a message can have a waiver.
    pub message: Option<(&'a str, &'a str)>,
}

impl<'a> Subject<'a> {
    /// It is a message if it reads like `IAM on b`.
    pub fn new(text: &'a str) -> Self {
        let message =
            text.split_once(" on ").filter(|(name, port)| !name.contains(' ') && !port.contains(' '));
        Self { text, message }
    }

    /// The same in every case that has this difference.
    fn cause(self, what: &str) -> String {
        let subject = self.message.map_or(self.text.to_owned(), |(name, port)| format!("{name} on {port}"));
        if what.is_empty() { subject } else { format!("{subject}: {what}") }
    }
}

impl Differences {
    pub fn new(waivers: Vec<Waiver>) -> Self {
        Self { waivers, ..Self::default() }
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    /// Whether `actual` is as expected in all that no waiver accepts. Nothing is recorded.
    pub fn would_pass(&self, subject: Subject<'_>, pattern: &Value, actual: Option<&Value>) -> bool {
        inbench_patterns::matches(pattern, actual)
            || !self.waivers.is_empty() && !self.checks(subject, pattern, actual).iter().any(Check::fails)
    }

    /// Holds a value to a pattern, and gives the checks for the chart.
    pub fn hold(&mut self, subject: Subject<'_>, pattern: &Value, actual: Option<&Value>) -> Vec<Check> {
        let checks = self.checks(subject, pattern, actual);
        for check in checks.iter().filter(|check| !check.holds) {
            let reason = check.difference(subject.text);
            match self.field_waiver(subject, &check.field).cloned() {
                Some(waiver) => self.waive(waiver, reason),
                None => {
                    let check = Check { subject: Some(subject.text.to_owned()), ..check.clone() };
                    self.add(subject.cause(&without_indices(&check.field)), reason, Some(check));
                }
            }
        }
        checks
    }

    /// Notes a rule of the encoding that the message `value` breaks. `text` names the message.
    pub fn hold_encoding(&mut self, text: &str, port: &str, value: &Value, violation: &Deviation) {
        let (name, field) = locate(value, &violation.path);
        let subject = Subject { text, message: Some((&name, port)) };
        let reason = format!("{text} is malformed: {violation}");
        if let Some(waiver) = self.field_waiver(subject, field).cloned() {
            return self.waive(waiver, reason);
        }
        let check = Check {
            subject: Some(text.to_owned()),
            field: violation.path.clone(),
            expected: "a valid encoding".into(),
            actual: violation.message.clone(),
            ..Check::default()
        };
        let what =
            if field.is_empty() { "malformed".into() } else { without_indices(field) + " is malformed" };
        self.add(subject.cause(&what), reason, Some(check));
    }

    pub fn message_waiver(&self, name: &str, port: &str) -> Option<&Waiver> {
        self.waivers.iter().find(|waiver| waiver.accepts_message(name, port))
    }

    /// Notes that a waiver was needed, and for what.
    pub fn waive(&mut self, waiver: Waiver, seen: String) {
        if self.waived.iter().all(|known| known.waiver != waiver) {
            self.waived.push(Waived { waiver, seen });
        }
    }

    pub fn add(&mut self, cause: String, reason: String, check: Option<Check>) {
        let failure = self.failure.get_or_insert_with(|| Judgement::new(Verdict::Fail, reason.clone()));
        if failure.failed_checks.len() + failure.notes.len() >= MAX_LISTED {
            self.unlisted += 1;
            return;
        }
        if failure.causes.iter().all(|known| known.cause != cause) {
            failure.causes.push(Cause::new(cause));
        }
        let note = format!("also: {reason}");
        match check {
            Some(check) if !failure.failed_checks.contains(&check) => failure.failed_checks.push(check),
            None if failure.reason != reason && !failure.notes.contains(&note) => failure.notes.push(note),
            _ => {}
        }
    }

    /// The judgement of a case that ends with `end`. A difference fails it, whatever came after.
    pub fn conclude(&mut self, end: Judgement) -> Judgement {
        let mut judgement = match (self.failure.is_some(), end.verdict) {
            (_, Verdict::Fail) => {
                self.add(end.reason.clone(), end.reason.clone(), None);
                self.failure.take().unwrap_or(end)
            }
            (false, _) => end,
            (true, verdict) => {
                let note =
                    (verdict != Verdict::Pass).then(|| format!("then {}: {}", verdict.name(), end.reason));
                let mut failure = self.failure.take().unwrap_or(end);
                failure.notes.extend(note);
                failure
            }
        };
        if self.unlisted > 0 {
            judgement.notes.push(format!("{} more differences are not listed", self.unlisted));
        }
        judgement.waived = std::mem::take(&mut self.waived);
        judgement
    }

    fn checks(&self, subject: Subject<'_>, pattern: &Value, actual: Option<&Value>) -> Vec<Check> {
        inbench_patterns::checks_excusing(pattern, actual, &|path| self.field_waiver(subject, path).is_some())
    }

    fn field_waiver(&self, subject: Subject<'_>, path: &str) -> Option<&Waiver> {
        let (name, port) = subject.message?;
        self.waivers.iter().find(|waiver| waiver.accepts_field(name, port, path))
    }
}

/// The ISUP message, operation or TCAP message that a path in `message` leads into, and the rest of the path.
fn locate<'a>(message: &Value, path: &'a str) -> (String, &'a str) {
    if let Some(name) = message.get("message").and_then(Value::as_str) {
        return (name.to_owned(), path);
    }
    let (kind, in_transaction) = path.split_once('.').unwrap_or((path, ""));
    let in_argument = || {
        let (number, rest) = in_transaction.strip_prefix("components[")?.split_once("].invoke.parameter")?;
        let components = message.at(&[kind, "components"])?.as_list()?;
        let invoke = components.get(number.parse::<usize>().ok()?.checked_sub(1)?)?.get("invoke")?;
        Some((invoke.get("operationCode")?.as_str()?.to_owned(), rest.trim_start_matches('.')))
    };
    in_argument().unwrap_or_else(|| match message.get(kind) {
        Some(_) => (format!("TC-{}", kind.to_uppercase()), in_transaction),
        None => ("a message".to_owned(), path),
    })
}

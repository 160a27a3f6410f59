//! Makes an argument that is valid by the schema valid for the call as well (TS 29.078 §11 to §13).
//!
//! Fitting changes only what is wrong, and always in the same way. So the one set of rules also tells whether
//! an argument is valid: it is if fitting leaves it as it was.

mod codes;
mod events;
mod parties;
mod procedures;

use inbench_lab::DetectionPoint;
use inbench_notation::{Map, Value};
use inbench_tcap::Operation;

use super::State;
use super::harness::Harness;

/// An operation, and the call that it is sent in.
#[derive(Clone, Copy)]
pub(super) struct Occasion<'a> {
    pub(super) harness: &'a Harness,
    pub(super) state: State,
    pub(super) operation: &'static Operation,
}

impl Occasion<'_> {
    pub(super) fn fit(self, argument: &mut Value) {
        if let Value::Map(fields) = argument {
            procedures::fit_argument(self, fields);
        }
        self.fit_part("", argument);
        // Last, since an event decides on its leg.
        if let Value::Map(fields) = argument {
            events::fit(self, fields);
        }
    }

    pub(super) fn allows(self, argument: &Value) -> bool {
        let mut fitted = argument.clone();
        self.fit(&mut fitted);
        fitted == *argument
    }

    /// The items of a list go by its name.
    fn fit_part(self, name: &str, value: &mut Value) {
        parties::fit(self, name, value);
        codes::fit(name, value);
        match value {
            Value::Map(fields) => {
                procedures::fit_part(self, name, fields);
                for (name, field) in fields.iter_mut() {
                    self.fit_part(name, field);
                }
            }
            Value::List(items) => {
                for item in items {
                    self.fit_part(name, item);
                }
            }
            _ => {}
        }
    }

    fn is_terminating(self) -> bool {
        let service = self.harness.lab.service_for(self.harness.protocol);
        service.detection_point == DetectionPoint::TermAttemptAuthorized
    }
}

fn text<'a>(fields: &'a Map, name: &str) -> Option<&'a str> {
    fields.get(name)?.as_str()
}

/// The name of the alternative that a CHOICE has taken.
fn alternative(choice: Option<&Value>) -> Option<&str> {
    choice?.as_map()?.iter().next().map(|field| &**field.0)
}

/// Keeps the first of the items that have the same key.
fn drop_repeats<K: PartialEq>(items: &mut Vec<Value>, key: impl Fn(&Value) -> K) {
    let mut seen = Vec::new();
    for item in std::mem::take(items) {
        if !seen.contains(&key(&item)) {
            seen.push(key(&item));
            items.push(item);
        }
    }
}

//! What a case puts to the peer, and its form in a script.

use inbench_notation::{Error, Fields, Reading, Value};
use inbench_signalling::Target;
use inbench_tcap::{Group, Invoker, Operation, Payload, Protocol};

use super::State;
use super::harness::Harness;
use super::twist::{self, Twist};
use super::validity::Occasion;

#[derive(Clone)]
pub struct Stimulus {
    pub(super) state: State,
    pub(super) operation: &'static Operation,
    /// Whatever follows the operation code.
    pub(super) argument: Option<Vec<u8>>,
    pub(super) twist: Option<&'static Twist>,
}

/// The operations that the bench may invoke toward a peer.
pub(super) fn operations(protocol: &Protocol, target: Target) -> impl Iterator<Item = &'static Operation> {
    let of_peer = if target == Target::Ssp { Invoker::Ssf } else { Invoker::Scf };
    protocol.operations().filter(move |operation| operation.invoker != of_peer)
}

impl Stimulus {
    /// Reads the table that a script gives to `t:provoke`.
    pub fn from_value(protocol: &Protocol, target: Target, value: &Value) -> Result<Self, Error> {
        let fields = Fields::of(value, ["state", "operation", "argument", "twist"])?;
        let states = State::all(protocol, target);
        let state = fields.required("state", |state| {
            let (name, names) = (state.to_str()?, states.iter().map(|state| state.name()));
            let found = states.iter().find(|state| state.name() == name);
            found.copied().ok_or_else(|| Error::unknown("state", name, names))
        })?;
        let operation = fields.required("operation", |name| protocol.operation(name.to_str()?))?;
        let argument = fields.optional("argument", |it| protocol.write(operation.argument, Some(it)))?;
        let twist = fields.optional("twist", |name| {
            let twist = twist::named(name.to_str()?)?;
            let misplaced = || Error::new(format!("has no place in the state {}", state.name()));
            twist.fits(state, target).then_some(twist).ok_or_else(misplaced)
        })?;
        Ok(Self { state, operation, argument: argument.flatten(), twist })
    }

    /// The lines of that table.
    pub fn to_lua(&self, protocol: &Protocol) -> Vec<String> {
        let mut lines = vec![
            format!("state = \"{}\",", self.state.name()),
            format!("operation = \"{}\",", self.operation.name),
        ];
        match (&self.argument, self.exact_value(protocol)) {
            (_, Some(value)) => lines.push(format!("argument = {value},")),
            (Some(bytes), None) => {
                let value = self.reading(protocol).map(|reading| reading.value.brief());
                lines.extend(value.into_iter().chain(self.flaw(protocol)).map(|text| format!("-- {text}")));
                lines.push(format!("argument = {},", Value::Hex(bytes.clone())));
            }
            (None, None) => {}
        }
        lines.extend(self.twist.map(|twist| format!("twist = \"{}\", -- {}", twist.name, twist.about)));
        lines
    }

    /// Whether the operation has a place in the state, and its argument is right for the call.
    pub fn is_valid(&self, harness: &Harness) -> bool {
        let Self { state, operation, .. } = *self;
        let occasion = Occasion { harness, state, operation };
        state.admits(harness.protocol, operation)
            && self.flaw(harness.protocol).is_none()
            && self.reading(harness.protocol).is_none_or(|reading| occasion.allows(&reading.value))
    }

    /// Whether it is an operation for short messages or GPRS in the dialogue of a call.
    pub(super) fn is_out_of_context(&self) -> bool {
        self.state != State::Idle && matches!(self.operation.group, Group::Sms | Group::Gprs)
    }

    pub fn reading(&self, protocol: &Protocol) -> Option<Reading> {
        protocol.codec.read(protocol.type_of(self.operation.argument)?, self.argument.as_ref()?).ok()
    }

    /// The argument, if it is free of deviations and is encoded as the bench would encode it.
    pub(super) fn exact_value(&self, protocol: &Protocol) -> Option<Value> {
        let value = self.reading(protocol).filter(|reading| reading.deviations.is_empty())?.value;
        (protocol.write(self.operation.argument, Some(&value)).ok()? == self.argument).then_some(value)
    }

    /// The first way in which the argument breaks the standard.
    pub(super) fn flaw(&self, protocol: &Protocol) -> Option<String> {
        match (protocol.type_of(self.operation.argument), &self.argument) {
            (Some(ty), Some(bytes)) => match protocol.codec.read(ty, bytes) {
                Ok(reading) => reading.deviations.iter().find(|it| !it.is_extension).map(ToString::to_string),
                Err(error) => Some(error.to_string()),
            },
            (None, Some(_)) => Some("the operation has no argument".into()),
            (_, None) => {
                matches!(self.operation.argument, Payload::Required(_)).then(|| "it has no argument".into())
            }
        }
    }
}

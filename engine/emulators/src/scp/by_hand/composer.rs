//! Turns the steps of a line into components, and finds every mistake before any is sent.

use inbench_io::outcome::Result;
use inbench_lua::{Library, Request, Sandbox, Source, convert};
use inbench_notation::{Error, Value, map, printable};
use inbench_tcap::{Operation, Problem};

use super::call::Call;
use super::command::{COMMANDS, Step};

/// Q.850's "normal, unspecified"; TS 24.011's "short message transfer rejected"; and "unspecified" for GPRS.
const USUAL_CAUSES: [u8; 3] = [31, 21, 0];
/// A bare word stands for itself, so that no forgotten quote makes a field `nil`.
const WORDS_ARE_TEXT: &str = "local _ENV = setmetatable({}, { __index = function(_, word) return word end })";

pub(super) enum Action {
    Invoke(&'static Operation, Option<Value>),
    Request(Request),
}

pub(super) struct Composer(Sandbox);

impl Composer {
    pub(super) fn new() -> Result<Self> {
        Ok(Self(Sandbox::new(Library::default())?))
    }

    pub(super) fn action(&self, call: &Call, step: &Step) -> Result<Action, Error> {
        let protocol = call.protocol;
        let (name, argument) = match step {
            Step::Connect(number) => call.choose([
                Ok((
                    "connect",
                    Some(map! { "destinationRoutingAddress" => vec![Value::from(number.clone())] }),
                )),
                Ok(("connectSMS", Some(map! { "destinationSubscriberNumber" => number.clone() }))),
                Err(Error::new("GPRS has no numbers; write connectGPRS { accessPointName = … }")),
            ])?,
            Step::Continue => {
                call.choose([("continue", None), ("continueSMS", None), ("continueGPRS", Some(map! {}))])
            }
            Step::Release(cause) => {
                let cause = Value::Int(cause.unwrap_or(call.choose(USUAL_CAUSES)).into());
                call.choose([
                    ("releaseCall", Some(map! { "cause" => cause.clone() })),
                    ("releaseSMS", Some(cause.clone())),
                    ("releaseGPRS", Some(map! { "gprsCause" => cause })),
                ])
            }
            Step::Arm { .. } if call.choose([false, true, true]) => {
                return Err(Error::new(
                    "these are the events of calls; write requestReportSMSEvent or requestReportGPRSEvent",
                ));
            }
            Step::Arm { mode, events } => ("requestReportBCSMEvent", self.arming(call, mode, events)?),
            Step::Invoke { operation, argument } => {
                let names = protocol.operations().map(|it| it.name);
                if !names.clone().any(|name| name == operation.as_str()) {
                    let names = names.chain(COMMANDS.map(|it| it.0));
                    return Err(Error::unknown(
                        &format!("command or {} operation", protocol.name),
                        operation,
                        names,
                    ));
                }
                (operation.as_str(), self.value(argument)?)
            }
            Step::Reply(result) => {
                let (operation, result) = (call.last.operation, self.value(result)?);
                let payload = operation
                    .result
                    .ok_or_else(|| Error::new(format!("{} has no result", operation.name)))?;
                protocol.write(payload, result.as_ref())?;
                return Ok(Action::Request(Request::Reply(result)));
            }
            Step::Error { name, parameter } => {
                let parameter = self.value(parameter)?;
                protocol.write(protocol.error(name)?.parameter, parameter.as_ref())?;
                return Ok(Action::Request(Request::ReturnError { error: name.clone(), parameter }));
            }
            Step::Reject(problem) => {
                Problem::with_invoke(problem)?;
                return Ok(Action::Request(Request::Reject { problem: problem.clone() }));
            }
            Step::End => return Ok(Action::Request(Request::Close)),
        };
        let operation = protocol.operation(name)?;
        protocol.write(operation.argument, argument.as_ref()).map_err(|error| error.within(name))?;
        Ok(Action::Invoke(operation, argument))
    }

    fn value(&self, lua: &str) -> Result<Option<Value>, Error> {
        if lua.is_empty() { Ok(None) } else { self.run(format!("{WORDS_ARE_TEXT} return ({lua}\n)")) }
    }

    /// The argument with which the built-in services would arm these events.
    fn arming(&self, call: &Call, mode: &str, events: &[String]) -> Result<Option<Value>, Error> {
        let trigger = call.first.1.get("eventTypeBCSM").cloned().unwrap_or(Value::Bool(false));
        let events = Value::List(events.iter().cloned().map(Value::from).collect());
        self.run(format!(
            "local sent
             local dialogue = {{ invoke = function(_, _, argument) sent = argument end }}
             require('lib.service').arm(dialogue, {{ eventTypeBCSM = {trigger} }}, '{mode}', {events})
             return sent"
        ))
    }

    fn run(&self, text: String) -> Result<Option<Value>, Error> {
        let value = self.0.load(&Source { name: "the line".to_owned(), text, path: None });
        let value = value.map_err(|error| Error::new(format!("Lua: {}", printable(&error.message))))?;
        (!value.is_nil()).then(|| convert::from_lua(&value)).transpose()
    }
}

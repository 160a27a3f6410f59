//! Carries out the engineer's lines.

use inbench_lua::Request;
use inbench_network::Node;
use inbench_notation::Error;
use inbench_tcap::RequestError;

use super::command::{self, Command, Line, Step};
use super::composer::Action;
use super::{ByHand, Shown};

impl ByHand {
    pub(super) fn take(&mut self, line: Line) {
        if !self.console.is_terminal && self.is_early(&line) {
            self.held = Some(line);
        } else if let Err(error) = self.carry_out(line) {
            self.say(format!("error: {error}"));
        }
    }

    /// Whether what the line is for has yet to come.
    fn is_early(&self, line: &Line) -> bool {
        let number = line.call.or(self.calls.current);
        let is_to_come = number.is_none_or(|number| number > self.calls.last_number);
        let is_open = number.is_some_and(|number| self.calls.open.contains_key(&number));
        match &line.command {
            Command::Wait => !self.has_news,
            Command::Send(steps) if is_open && steps.iter().any(Step::is_answer) => !self.calls.waits(number),
            Command::Send(_) | Command::Abort(_) | Command::Choose | Command::Show => is_to_come,
            Command::Nothing | Command::Calls | Command::Help(_) | Command::Quit => false,
        }
    }

    fn carry_out(&mut self, Line { call: named, command }: Line) -> Result<(), Error> {
        let now = self.dialogues.now;
        let displaced = self.displaced.take().filter(|_| named.is_none());
        if let (Command::Send(_) | Command::Abort(_), Some(old), Some(new)) =
            (&command, displaced, self.calls.current)
            && old != new
        {
            return Err(Error::new(format!(
                "nothing is sent, as the current call has changed from {old} to {new}; Up and Enter send it to call {new}"
            )));
        }
        match command {
            Command::Nothing => {}
            Command::Wait => self.has_news = false,
            Command::Quit => self.stop(now),
            Command::Help(None) => self.say(command::help()),
            Command::Help(Some(name)) => {
                let protocol = self.calls.get(named).ok().map(|(_, call)| call.protocol);
                (self.console.show)(Shown::Reference(name, protocol));
            }
            Command::Calls => self.list_calls(),
            Command::Choose => {
                self.calls.current = Some(self.calls.get(named)?.0);
                self.announce_current(true);
            }
            Command::Show => {
                let (number, call) = self.calls.get(named)?;
                let heading =
                    format!("call {number} < {} in {}", call.first.0.operation.name, call.protocol.name);
                (self.console.show)(Shown::Fields(heading, call.first.1.clone()));
            }
            Command::Abort(reason) => self.send(named, vec![Action::Request(Request::Abort { reason })])?,
            Command::Send(steps) => {
                let (_, call) = self.calls.get(named)?;
                let actions =
                    steps.iter().map(|step| self.composer.action(call, step)).collect::<Result<_, _>>()?;
                self.send(named, actions)?;
            }
        }
        Ok(())
    }

    fn list_calls(&mut self) {
        let mark = |number| if Some(number) == self.calls.current { '*' } else { ' ' };
        let calls = self.calls.open.iter();
        let lines: Vec<_> = calls
            .map(|(number, call)| {
                format!("{} call {number}: {}", mark(*number), call.summary(self.dialogues.now))
            })
            .collect();
        self.say(if lines.is_empty() { "no call is open".to_owned() } else { lines.join("\n") });
    }

    /// In a TC-END if nothing more can come of the dialogue, and else in a TC-CONTINUE.
    fn send(&mut self, named: Option<u64>, actions: Vec<Action>) -> Result<(), Error> {
        let (number, call) = self.calls.get(named)?;
        let (script, dialogues) = (call.id, &mut self.dialogues);
        let (id, now) = (dialogues.gprs.current(script), dialogues.now);
        let (mut words, mut is_over) = (Vec::new(), false);
        let carry_out = |action: &Action| -> Result<(), RequestError> {
            match action {
                Action::Invoke(operation, argument) => {
                    dialogues.invoke(script, operation, argument.as_ref())?;
                    is_over = call.note_sent(operation);
                    words.push(operation.name.to_owned());
                }
                Action::Request(request) => {
                    dialogues.request(script, Some(call.last), request)?;
                    // A switch aborts on an error or a reject in a TC-CONTINUE.
                    is_over |= !matches!(request, Request::Reply(_));
                    words.push(match request {
                        Request::Close => "end".to_owned(),
                        Request::ReturnError { error, .. } => format!("error {error}"),
                        _ => format!("{} {}", request.method(), request.name()).trim_end().to_owned(),
                    });
                }
            }
            Ok(())
        };
        let outcome = actions.iter().try_for_each(carry_out).map_err(|error| Error::new(error.to_string()));
        if words.is_empty() {
            return outcome;
        }
        if is_over {
            dialogues.finish(script);
        } else {
            dialogues.signalling.tcap.flush(now, id);
        }
        let (is_answered, is_open) = (call.waiting_since.is_none(), dialogues.is_open(script));
        self.has_news = false;
        self.say(format!("call {number} > {}", words.join(", ")));
        if is_over || !is_open {
            self.remove(number);
        }
        if (is_answered || is_over) && self.calls.current == Some(number) {
            self.turn();
        }
        outcome
    }
}

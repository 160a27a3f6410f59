//! The lines that an engineer types.

use inbench_notation::Error;

/// Each command with what follows it, and what it does.
pub const COMMANDS: [(&str, &str, &str); 16] = [
    ("connect", "NUMBER", "Connects the call"),
    ("continue", "", "Lets it go on"),
    ("release", "[CAUSE]", "Releases it; by default with cause 31"),
    ("arm", "EVENT…", "Asks for events at which the switch waits"),
    ("notify", "EVENT…", "Asks for events at which it goes on"),
    ("reply", "[RESULT]", "Answers the operation that came last"),
    ("error", "NAME [PARAMETER]", "Answers it with an error"),
    ("reject", "PROBLEM", "Rejects it"),
    ("end", "", "Ends the dialogue"),
    ("abort", "[REASON]", "Aborts it"),
    ("calls", "", "Lists the open calls"),
    ("call", "N", "Makes that call the current one"),
    ("show", "", "Shows the call's first operation again"),
    ("wait", "", "In a pipe: holds the next lines until the switch has sent something"),
    ("help", "[OPERATION]", "Shows this, or the fields of an operation"),
    ("quit", "", "Aborts the open calls, and exits"),
];

/// What `arm` and `notify` take, as `lib.service` names it.
pub const EVENTS: [&str; 7] =
    ["no_route", "busy", "no_answer", "answer", "abandon", "caller_clears", "called_clears"];

#[derive(Debug, PartialEq)]
pub struct Line {
    /// The number before the command, if it is not for the current call.
    pub(super) call: Option<u64>,
    pub(super) command: Command,
}

#[derive(Debug, PartialEq)]
pub(super) enum Command {
    Nothing,
    Calls,
    Choose,
    Show,
    Wait,
    Help(Option<String>),
    Quit,
    Abort(Option<String>),
    /// These leave in one message.
    Send(Vec<Step>),
}

/// An argument, a result or a parameter is Lua, and empty if there is none.
#[derive(Debug, PartialEq)]
pub(super) enum Step {
    Connect(String),
    Continue,
    Release(Option<u8>),
    Arm { mode: &'static str, events: Vec<String> },
    Invoke { operation: String, argument: String },
    Reply(String),
    Error { name: String, parameter: String },
    Reject(String),
    End,
}

impl Line {
    pub fn parse(text: &str) -> Result<Self, Error> {
        let (first, after) = first_word(text);
        let (mut call, text) = first.parse().map_or((None, text), |number| (Some(number), after));
        let (word, rest) = first_word(text);
        let optional = || Some(rest.to_owned()).filter(|rest| !rest.is_empty());
        let alone = |command| if rest.is_empty() { Ok(command) } else { Err(usage(word)) };
        let command = match word {
            "" if call.is_some() && rest.is_empty() => Command::Choose,
            "" if rest.is_empty() || rest.starts_with('#') => Command::Nothing,
            "call" => {
                call = Some(rest.parse().map_err(|_| usage(word))?);
                Command::Choose
            }
            "calls" => alone(Command::Calls)?,
            "show" => alone(Command::Show)?,
            "wait" => alone(Command::Wait)?,
            "quit" | "exit" => alone(Command::Quit)?,
            "help" => Command::Help(optional()),
            "" if rest == "?" => Command::Help(None),
            "abort" => Command::Abort(optional()),
            _ => {
                let parts = steps(text).into_iter().filter(|step| !step.trim().is_empty());
                let steps: Vec<_> = parts.map(Step::parse).collect::<Result<_, _>>()?;
                if steps.iter().rev().skip(1).any(|step| *step == Step::End) {
                    return Err(Error::new("nothing can follow `end`"));
                }
                if steps.is_empty() { Command::Nothing } else { Command::Send(steps) }
            }
        };
        Ok(Self { call, command })
    }
}

impl Step {
    fn parse(text: &str) -> Result<Self, Error> {
        let (word, rest) = first_word(text);
        let is_lua = rest.starts_with('{');
        Ok(match word {
            "connect" if !is_lua && !rest.is_empty() => {
                Self::Connect(inbench_io::numbers::number(rest).map_err(Error::new)?)
            }
            "continue" if rest.is_empty() => Self::Continue,
            "release" if rest.is_empty() => Self::Release(None),
            "release" if let Ok(cause) = rest.parse() => Self::Release(Some(cause)),
            "arm" | "notify" if !rest.is_empty() => {
                let events: Vec<_> =
                    rest.split([' ', ',']).filter(|it| !it.is_empty()).map(str::to_owned).collect();
                if let Some(unknown) = events.iter().find(|event| !EVENTS.contains(&event.as_str())) {
                    return Err(Error::unknown("event", unknown, EVENTS));
                }
                Self::Arm { mode: if word == "arm" { "interrupted" } else { "notifyAndContinue" }, events }
            }
            "reply" => Self::Reply(rest.to_owned()),
            "error" if !rest.is_empty() => {
                let (name, parameter) = first_word(rest);
                Self::Error { name: name.to_owned(), parameter: parameter.to_owned() }
            }
            "reject" if !rest.is_empty() => Self::Reject(rest.to_owned()),
            "end" if rest.is_empty() => Self::End,
            "" => return Err(Error::new("a command starts with a word; `help` lists them")),
            _ if COMMANDS.iter().any(|it| it.0 == word) && !(word == "connect" && is_lua) => {
                return Err(usage(word));
            }
            _ => Self::Invoke { operation: word.to_owned(), argument: rest.to_owned() },
        })
    }

    /// Whether it only makes sense while the switch waits.
    pub(super) fn is_answer(&self) -> bool {
        match self {
            Self::Connect(_) | Self::Continue | Self::Arm { .. } => true,
            Self::Invoke { operation, .. } => super::call::lets_go_on(operation),
            _ => false,
        }
    }
}

fn usage(word: &str) -> Error {
    let rest = COMMANDS.iter().find(|it| it.0 == word).map_or("", |it| it.1);
    Error::new(format!("write `{}`", format!("{word} {rest}").trim_end()))
}

pub fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
    (word, rest.trim_start())
}

/// The parts between the semicolons that are in no table and no text.
pub fn steps(text: &str) -> Vec<&str> {
    let (mut depth, mut quote, mut is_escaped) = (0_usize, None, false);
    let ends_step = |c: char| {
        match (quote, c) {
            _ if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = Some(open).filter(|open| *open != c),
            (None, '"' | '\'') => quote = Some(c),
            (None, '{') => depth += 1,
            (None, '}') => depth = depth.saturating_sub(1),
            (None, _) => return c == ';' && depth == 0,
        }
        false
    };
    text.split(ends_step).collect()
}

pub(super) fn help() -> String {
    let line =
        |(word, rest, about): (&str, &str, &str)| format!("  {:<24}{about}\n", format!("{word} {rest}"));
    format!(
        "{}{}EVENT is one of {}.\n\
         Commands with ; between them leave in one message: arm busy no_answer; connect 030123456\n\
         A number in front names another call than the current one: 2 release 17",
        COMMANDS.map(line).concat(),
        line(("OPERATION", "[ARGUMENT]", "Invokes any operation: releaseCall { cause = 16 }")),
        EVENTS.join(", ")
    )
}

#[cfg(test)]
mod tests {
    use inbench_properties::check;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    #[test]
    fn a_semicolon_in_a_table_or_a_text_ends_nothing() {
        let steps = vec![
            Step::Invoke { operation: "connect".into(), argument: r#"{ a = "};\";"; b = 1 }"#.into() },
            Step::Release(Some(17)),
        ];
        let line = Line::parse(r#" 12 connect{ a = "};\";"; b = 1 } ; release 17;"#).unwrap();
        assert_eq!(line, Line { call: Some(12), command: Command::Send(steps) });
    }

    #[test]
    fn any_line_is_refused_or_has_no_more_steps_than_parts() {
        let words = COMMANDS
            .iter()
            .map(|it| it.0)
            .chain([" ", " ", ";", "{", "}", "\"", "\\", "2", "é", "busy", "#"]);
        check(20_000, prop::collection::vec(select(words.collect::<Vec<_>>()), 0..8), |words| {
            let text = words.concat();
            assert_eq!(steps(&text).join(";"), text);
            if let Ok(Line { command: Command::Send(sent), .. }) = Line::parse(&text) {
                assert!((1..=steps(&text).len()).contains(&sent.len()));
            }
        });
    }
}

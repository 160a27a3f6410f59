//! What went wrong in a script, and where.

use std::fmt;

use inbench_io::excerpt::Excerpt;
use inbench_io::outcome::Failure;

use super::Source;

const TRACEBACK: &str = "stack traceback:";
const MAX_FRAMES: usize = 4;
const MAX_MESSAGE: usize = 2000;
/// The globals that only some commands give their scripts.
const OWNERS: [(&[&str], &str); 4] = [
    (&["purpose", "pics", "suite"], "test purposes, which `inbench run` takes"),
    (&["ssf"], "call models, which `inbench ssf` takes"),
    (
        &[
            "number_table",
            "record",
            "stateless",
            "shared",
            "signal",
            "speaks",
            "start_dialogue",
            "store",
            "http",
            "sql",
            "json",
        ],
        "services, which `inbench scp` takes",
    ),
    (&["setting"], "services, call models and purposes"),
];

#[derive(Clone, Debug)]
pub struct ScriptError {
    pub message: String,
    /// The script lines that were running, innermost first.
    pub frames: Vec<Excerpt>,
}

impl ScriptError {
    pub(super) fn new(error: &mlua::Error, sources: &[Source]) -> Self {
        let text = match error {
            mlua::Error::CallbackError { traceback, cause } => {
                let mut error = Self::new(cause, sources);
                error.frames.extend(frames(traceback, sources));
                return error;
            }
            // Lua names a byte beyond ASCII by its number.
            mlua::Error::SyntaxError { message, .. } if message.contains("near '<\\") => {
                format!("{message}; the line has a special space, quote or dash, so type it again")
            }
            mlua::Error::RuntimeError(text) | mlua::Error::SyntaxError { message: text, .. } => text.clone(),
            other => other.to_string(),
        };
        let (message, traceback) = text.split_once(TRACEBACK).unwrap_or((&text, ""));
        let mut frames = frames(traceback, sources);
        let message = match position(message, sources) {
            Some((frame, rest)) => {
                frames.retain(|other| *other != frame);
                frames.insert(0, frame);
                rest
            }
            None => without_host_position(message),
        };
        let mut message: String = message.trim().chars().take(MAX_MESSAGE).collect();
        if let Some(owners) = owners_of_missing_global(&message) {
            message += &format!("; that is for {owners}");
        }
        Self { message, frames }
    }

    /// Names the script, if no line does.
    pub fn placed_in(self, source: &Source) -> Self {
        if self.frames.is_empty() {
            Self { message: format!("{}: {}", source.name, self.message), ..self }
        } else {
            self
        }
    }

    /// The message with its file and line, for a log.
    pub fn one_line(&self) -> String {
        match self.frames.first() {
            Some(Excerpt { file, line, .. }) => format!("{file}:{line}: {}", self.message),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for ScriptError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)?;
        self.frames.iter().try_for_each(|frame| write!(f, "\n{frame}"))
    }
}

impl From<ScriptError> for Failure {
    fn from(error: ScriptError) -> Self {
        Self::input(error)
    }
}

/// A line of the host's own Lua means nothing to the user.
fn without_host_position(message: &str) -> &str {
    let position = message.strip_prefix("inbench:").and_then(|rest| rest.split_once(':'));
    position.filter(|(line, _)| line.parse::<u32>().is_ok()).map_or(message, |(_, rest)| rest)
}

fn owners_of_missing_global(message: &str) -> Option<&'static str> {
    let name = message.split_once("a nil value (global '")?.1.strip_suffix("')")?;
    OWNERS.iter().find(|(names, _)| names.contains(&name)).map(|(_, owners)| *owners)
}

/// The lines of a Lua traceback that are in `sources`, and so not in the host's own Lua.
pub(super) fn frames(traceback: &str, sources: &[Source]) -> Vec<Excerpt> {
    traceback
        .lines()
        .filter_map(|line| Some(position(line.trim_start(), sources)?.0))
        .take(MAX_FRAMES)
        .collect()
}

/// The `file:line:` that `text` starts with, and what follows. Lua cuts long names to `...tail`.
fn position<'a>(text: &'a str, sources: &[Source]) -> Option<(Excerpt, &'a str)> {
    text.match_indices(':').find_map(|(colon, _)| {
        let (name, (line, rest)) = (&text[..colon], text[colon + 1..].split_once(':')?);
        let is_meant = |source: &&Source| {
            source.name == name || name.strip_prefix("...").is_some_and(|tail| source.name.ends_with(tail))
        };
        let source = sources.iter().find(is_meant)?;
        Some((Excerpt::new(&source.name, &source.text, line.parse().ok()?), rest))
    })
}

//! Lines from a terminal, with editing, completion and history; or from a pipe.

use std::cell::Cell;
use std::io::{self, BufRead, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use inbench_io::log;
use inbench_lab::protocols;
use inbench_tcap::Protocol;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{CompletionType, Config, Context, Helper};

use super::completion;

const PROMPT: &str = "scp> ";
const HISTORY_LINES: usize = 1000;
const MAX_LINE: u64 = 64 << 10;

pub(super) type Editor = rustyline::Editor<Typing, FileHistory>;
/// That of the current call, once there has been one.
pub(super) type CurrentProtocol = Arc<Mutex<Option<&'static Protocol>>>;

pub(super) struct Typing {
    protocol: CurrentProtocol,
    has_begun_line: Cell<bool>,
}

pub(super) fn editor(protocol: CurrentProtocol) -> rustyline::Result<Editor> {
    // A signal may end the program in mid-line, which would leave the terminal bracketing its pastes.
    let config = Config::builder().completion_type(CompletionType::List).bracketed_paste(false);
    let mut editor = Editor::with_config(config.max_history_size(HISTORY_LINES)?.build())?;
    editor.set_helper(Some(Typing { protocol, has_begun_line: Cell::new(false) }));
    Ok(editor)
}

/// Reads until Ctrl-D, until Ctrl-C on an empty line, or until `take` wants no more.
pub(super) fn read_terminal(mut editor: Editor, take: impl Fn(String) -> bool) {
    // Without a history that lasts, the program works all the same.
    let history = history_file();
    if let Some(path) = &history {
        let _ = std::fs::create_dir_all(path.with_file_name(""));
        let _ = editor.load_history(path);
    }
    loop {
        let typed = editor.readline(PROMPT);
        let had_begun_line = editor.helper().is_some_and(|typing| typing.has_begun_line.take());
        match typed {
            Ok(line) => {
                if let (Ok(true), Some(path)) = (editor.add_history_entry(&line), &history) {
                    let _ = editor.append_history(path);
                }
                // After these the terminal must not be taken again.
                let is_last = matches!(line.trim(), "quit" | "exit");
                if !take(line) || is_last {
                    return;
                }
            }
            Err(ReadlineError::Interrupted) if had_begun_line => {}
            Err(ReadlineError::Interrupted | ReadlineError::Eof) => return,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                log::line("the terminal sent something that is no UTF-8; type the line again");
            }
            Err(error) => return log::line(format_args!("the terminal cannot be read: {error}")),
        }
    }
}

pub(super) fn read_pipe(take: impl Fn(String) -> bool) {
    let mut stdin = io::stdin().lock();
    loop {
        let mut line = Vec::new();
        match (&mut stdin).take(MAX_LINE + 1).read_until(b'\n', &mut line) {
            Ok(0) => return,
            Ok(length) if length as u64 > MAX_LINE => {
                log::line(format_args!("a line of over {} KiB is passed over", MAX_LINE >> 10));
                if !line.ends_with(b"\n") {
                    let _ = stdin.skip_until(b'\n');
                }
            }
            Ok(_) if take(String::from_utf8_lossy(&line).trim_start_matches('\u{feff}').to_owned()) => {}
            Ok(_) => return,
            Err(error) => return log::line(format_args!("stdin cannot be read: {error}")),
        }
    }
}

fn history_file() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    Some(state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("inbench/scp-history"))
}

impl Completer for Typing {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let current = *self.protocol.lock().unwrap_or_else(PoisonError::into_inner);
        let protocols: Vec<_> =
            protocols::all().filter(|it| current.is_none_or(|current| current == *it)).collect();
        Ok(completion::complete(&line[..at], &protocols))
    }
}

/// It gives no hints, but is the one that sees each change of the line.
impl Hinter for Typing {
    type Hint = String;

    fn hint(&self, line: &str, _: usize, _: &Context<'_>) -> Option<String> {
        self.has_begun_line.set(!line.is_empty());
        None
    }
}

impl Highlighter for Typing {}
impl Validator for Typing {}
impl Helper for Typing {}

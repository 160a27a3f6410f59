//! The terminal or the pipes of `scp --interactive`. Each direction has a thread, so that neither holds up the link.

mod completion;
mod input;

use std::io::{self, IsTerminal, Write};
use std::sync::PoisonError;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use inbench_emulators::scp::by_hand::{Console, Shown};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_notation::printable;
use inbench_traces::decode::tree;
use nix::sys::termios::{self, SetArg, Termios};
use rustyline::ExternalPrinter;

use input::CurrentProtocol;

const MAX_UNSHOWN: usize = 10_000;
/// How long the last lines may take to be shown.
const CLOSING_TIME: Duration = Duration::from_secs(2);

/// Dropping it, after the [`Console`], lets the last lines out and gives the terminal its modes back.
pub(super) struct Terminal {
    modes: Option<Termios>,
    all_shown: Receiver<()>,
}

pub(super) fn open() -> Result<(Terminal, Console)> {
    let is_terminal = io::stdin().is_terminal();
    let (modes, protocol) = (termios::tcgetattr(io::stdin()).ok(), CurrentProtocol::default());
    let can_edit = is_terminal && io::stdout().is_terminal();
    let mut editor =
        can_edit.then(|| input::editor(protocol.clone())).transpose().map_err(Failure::undecided)?;
    let mut above_prompt = editor.as_mut().and_then(|editor| editor.create_external_printer().ok());

    let (to_show, unshown) = mpsc::sync_channel(MAX_UNSHOWN);
    let (done, all_shown) = mpsc::channel();
    std::thread::spawn(move || {
        for text in unshown.into_iter().filter_map(|shown| text_of(shown, &protocol)) {
            // With nobody to read it, the calls are answered all the same.
            match &mut above_prompt {
                Some(printer) => drop(printer.print(text)),
                None => drop(io::stdout().write_all(text.as_bytes())),
            }
        }
        let _ = done.send(());
    });
    let mut is_behind = false;
    let mut show: Box<dyn FnMut(Shown)> = Box::new(move |shown| {
        let was_behind = std::mem::replace(&mut is_behind, to_show.try_send(shown).is_err());
        if is_behind && !was_behind {
            log::line("stdout is not being read, so some calls are not shown");
        }
    });
    if is_terminal {
        show(Shown::Text("Calls appear here. `help` lists the commands, and Tab completes them.".into()));
    }

    let (typed, lines) = tokio::sync::mpsc::channel(1);
    let take = move |line| typed.blocking_send(line).is_ok();
    std::thread::spawn(move || match editor {
        Some(editor) => input::read_terminal(editor, take),
        None => input::read_pipe(take),
    });
    Ok((Terminal { modes, all_shown }, Console { lines, show, is_terminal }))
}

fn text_of(shown: Shown, current: &CurrentProtocol) -> Option<String> {
    let text = match shown {
        Shown::Text(text) => text,
        Shown::Fields(heading, value) => match value.as_map() {
            Some(fields) => {
                let fields: String =
                    fields.iter().map(|(name, field)| tree::render(name, field, 1)).collect();
                format!("{heading}\n{fields}")
            }
            None => tree::render(&heading, &value, 0),
        },
        Shown::Reference(name, protocol) => {
            let catalogues =
                protocol.map_or_else(inbench_describe::all, |it| vec![inbench_describe::of_versions(&[it])]);
            inbench_describe::describe(&catalogues, &name).unwrap_or_else(|error| format!("error: {error}"))
        }
        Shown::Protocol(protocol) => {
            *current.lock().unwrap_or_else(PoisonError::into_inner) = Some(protocol);
            return None;
        }
    };
    Some(text.lines().map(|line| format!("{}\n", printable(line))).collect())
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.all_shown.recv_timeout(CLOSING_TIME);
        // After a signal the editor is still reading, with the echo off.
        if let Some(modes) = &self.modes {
            let _ = termios::tcsetattr(io::stdin(), SetArg::TCSANOW, modes);
        }
    }
}

//! Commands that run beside a test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::support::command;

/// Only a test that is about to fail waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// A process whose log can be waited on. Dropping it kills it.
pub(crate) struct Server {
    pub(crate) child: Child,
    lines: Receiver<String>,
    log: String,
    /// Where it listens.
    pub(crate) url: String,
}

impl Server {
    /// `inbench` with these arguments, listening on a free TCP port.
    pub(crate) fn start(arguments: &[&str]) -> Self {
        Self::listening(command(arguments).args(["--listen", "tcp://127.0.0.1:0"]))
    }

    pub(crate) fn listening(command: &mut Command) -> Self {
        let mut server = Self::spawn(command);
        server.url = server.wait_for("listening on ").rsplit(' ').next().unwrap().to_owned();
        server
    }

    pub(crate) fn spawn(command: &mut Command) -> Self {
        let child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn();
        let mut child = child.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let (sender, lines) = channel();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || {
            stderr.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines, log: String::new(), url: String::new() }
    }

    pub(crate) fn address(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    /// The log as far as it has been waited for.
    pub(crate) fn log(&self) -> &str {
        &self.log
    }

    /// The next line of the log that has `part`.
    #[track_caller]
    pub(crate) fn wait_for(&mut self, part: &str) -> String {
        loop {
            let Ok(line) = self.lines.recv_timeout(PATIENCE) else {
                panic!("no {part:?} in the log:\n{}", self.log)
            };
            self.log += &format!("{line}\n");
            if line.contains(part) {
                return line;
            }
        }
    }

    pub(crate) fn press_ctrl_c(&self) {
        let kill = format!("kill -INT {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Presses Ctrl-C, and gives the exit status.
    pub(crate) fn interrupt(&mut self) -> i32 {
        self.press_ctrl_c();
        self.child.wait().unwrap().code().unwrap_or(-1)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

//! Commands that run beside a test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel, sync_channel};
use std::time::{Duration, Instant};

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
        Self::spawn(command).with_url()
    }

    fn with_url(mut self) -> Self {
        let line = self.wait_for("listening on ");
        // In JSON a quote follows it.
        self.url = line.rsplit(' ').next().unwrap().split('"').next().unwrap().to_owned();
        self
    }

    /// Like [`start`](Self::start), but its stderr is read only as far as it is waited on.
    pub(crate) fn unread(arguments: &[&str]) -> Self {
        let (sender, lines) = sync_channel(0);
        let mut command = command(arguments);
        command.args(["--listen", "tcp://127.0.0.1:0"]);
        Self::passing_on(&mut command, move |line| sender.send(line).is_ok(), lines).with_url()
    }

    pub(crate) fn spawn(command: &mut Command) -> Self {
        let (sender, lines) = channel();
        Self::passing_on(command, move |line| sender.send(line).is_ok(), lines)
    }

    fn passing_on(
        command: &mut Command,
        send: impl Fn(String) -> bool + Send + 'static,
        lines: Receiver<String>,
    ) -> Self {
        let child = command.stdin(Stdio::null()).stderr(Stdio::piped()).spawn();
        let mut child = child.unwrap_or_else(|error| panic!("cannot start {command:?}: {error}"));
        let stderr = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || stderr.lines().map_while(Result::ok).all(send));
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
        self.signal("INT");
    }

    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -{name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    /// Waits for it to end.
    #[track_caller]
    pub(crate) fn exit_status(&mut self) -> i32 {
        wait_until("the process has ended", || self.child.try_wait().unwrap().is_some());
        self.child.wait().unwrap().code().unwrap_or(-1)
    }

    /// Presses Ctrl-C, and gives the exit status.
    pub(crate) fn interrupt(&mut self) -> i32 {
        self.press_ctrl_c();
        self.child.wait().unwrap().code().unwrap_or(-1)
    }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let began = Instant::now();
    while !is_so() {
        assert!(began.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

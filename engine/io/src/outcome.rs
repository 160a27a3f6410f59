//! How a command ends.

use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::ExitCode;

use crate::log;

pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Well = 0,
    AgainstPeer = 1,
    WrongInput = 2,
    Undecided = 3,
}

/// Why a command could not do its job.
#[derive(Debug)]
pub struct Failure {
    status: Status,
    message: String,
}

impl Failure {
    pub fn input(message: impl Display) -> Self {
        Self { status: Status::WrongInput, message: message.to_string() }
    }

    pub fn file(path: &Path, cause: impl Display) -> Self {
        Self::input(format!("{}: {cause}", path.display()))
    }

    pub fn undecided(message: impl Display) -> Self {
        Self { status: Status::Undecided, message: message.to_string() }
    }

    /// A failed write to stdout. A reader that has seen enough, such as `head`, is no error.
    pub fn output(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self { status: Status::Well, message: String::new() },
            _ => Self::input(format!("cannot write the output: {error}")),
        }
    }

    /// A failed write to stdout that ends a command before it has judged all that it should.
    pub fn cut_short(error: io::Error) -> Self {
        let closed = || Self::undecided("the output was closed before the end");
        Self::unless_closed(error).err().unwrap_or_else(closed)
    }

    pub fn unless_closed(error: io::Error) -> Result<()> {
        if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(Self::output(error)) }
    }

    pub fn status(&self) -> Status {
        self.status
    }

    pub fn report(self) -> Status {
        if !self.message.is_empty() {
            log::failure(&self.message);
        }
        self.status
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(status as u8)
    }
}

/// Prints the outcome of a command whose exit status says the same, and must stand if nobody reads this.
pub fn print_last(text: impl Display) -> Result<()> {
    log::result(text).or_else(Failure::unless_closed)
}

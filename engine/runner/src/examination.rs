//! The steps by which `inbench doctor` tries one interface.

use std::fmt::{self, Display};

use inbench_io::outcome::Status;
use inbench_lab::Setting;
use inbench_network::{Node, Outage};

/// A node that tries its steps in turn, and is finished at the first that fails.
pub trait Examination: Node {
    /// `outage` is what kept a link or a socket down at the end.
    fn conclude(&self, outage: Option<Outage>) -> Steps;
}

#[derive(Clone, Copy, Default)]
pub struct Scope<'a> {
    /// The one family of protocols to try.
    pub only: Option<&'a str>,
    /// A step to leave out, so that a later one may explain its failure.
    pub passes_over: Option<&'a str>,
}

#[derive(Default)]
pub struct Steps {
    /// The name of each step that passed, and what it showed.
    pub passed: Vec<(&'static str, String)>,
    pub finding: Option<Finding>,
    /// With no finding, the user may still have stopped it.
    pub is_complete: bool,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub step: &'static str,
    pub seen: String,
    pub cause: String,
    /// Keys of the lab file, the likeliest first.
    pub keys: String,
    /// Until the peer has been reached, nothing can be held against it.
    pub status: Status,
    /// What would make the lab file fit the peer, if that can be told.
    pub remedy: Vec<Setting>,
    /// Whether a later step may find the remedy, if this one is passed over.
    pub is_explained_later: bool,
}

impl Finding {
    pub fn new(step: &'static str, seen: impl Display, cause: impl Display, keys: impl Display) -> Self {
        let (seen, cause, keys) = (seen.to_string(), cause.to_string(), keys.to_string());
        Self {
            step,
            seen,
            cause,
            keys,
            status: Status::AgainstPeer,
            remedy: Vec::new(),
            is_explained_later: false,
        }
    }

    pub fn mended_by(self, settings: impl IntoIterator<Item = Setting>) -> Self {
        Self { remedy: settings.into_iter().collect(), ..self }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { step, seen, cause, keys, .. } = self;
        write!(f, "FAIL  {step}: {seen}\n      likely cause: {cause}\n      look at: {keys}")
    }
}

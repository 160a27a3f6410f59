//! What reading a capture gives.

use std::collections::VecDeque;
use std::time::SystemTime;

use inbench_sigtran::{Msu, Variant};

/// One thing found in a frame. A frame that bundles messages gives one for each.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// Counted from 1, as in Wireshark. A message in pieces belongs to the frame that completes it.
    pub number: u64,
    /// When it was captured.
    pub time: SystemTime,
    /// What was found.
    pub content: Content,
}

/// What a frame holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// A message of a user part, from any link or adaptation layer.
    Msu(Msu),
    /// A well-formed M3UA message other than DATA.
    M3ua(Vec<u8>),
    /// The name of something that is not read, such as `UDP` or `SCTP retransmission`.
    Other(&'static str),
    /// Why signalling that seems to be there cannot be read.
    Problem(String),
}

/// The number and time of a frame.
#[derive(Clone, Copy)]
pub(crate) struct Stamp {
    pub(crate) number: u64,
    pub(crate) time: SystemTime,
}

/// Where the layers leave what they find in the current frame.
pub(crate) struct Output {
    /// How routing labels are read.
    pub(crate) variant: Variant,
    pub(crate) stamp: Stamp,
    pub(crate) found: VecDeque<Frame>,
}

impl Output {
    pub(crate) fn push(&mut self, content: Content) {
        self.push_at(self.stamp, content);
    }

    pub(crate) fn push_at(&mut self, Stamp { number, time }: Stamp, content: Content) {
        self.found.push_back(Frame { number, time, content });
    }

    pub(crate) fn other(&mut self, name: &'static str) {
        self.push(Content::Other(name));
    }

    pub(crate) fn problem(&mut self, text: impl Into<String>) {
        self.push(Content::Problem(text.into()));
    }
}

//! Puts frames in order of time, in bounded memory.
//!
//! A [`Window`] mends small disorder, as between the interfaces of one probe. Where time goes back further, as in
//! captures that were appended to each other, a new run starts, which is read like a capture of its own.

use std::collections::VecDeque;
use std::time::{Duration, SystemTime};

use inbench_capture::{Content, Frame};

const MAX_FRAMES: usize = 16_384;
const MAX_OCTETS: usize = 8 << 20;
/// A frame waits no longer than this, so that a live capture gets its verdicts.
const MAX_WAIT: Duration = Duration::from_secs(5);
/// Each run is read from the start of its file.
const MAX_RUNS: usize = 32;

/// Holds frames back until no earlier one is likely to come.
#[derive(Default)]
pub(super) struct Window {
    /// By time, and else as they came.
    frames: VecDeque<Frame>,
    octets: usize,
    /// The latest time that has left.
    released: Option<SystemTime>,
}

impl Window {
    /// Whether `frame` comes too late to be put in its place.
    pub(super) fn has_passed(&self, frame: &Frame) -> bool {
        self.released.is_some_and(|time| frame.time < time)
    }

    pub(super) fn push(&mut self, frame: Frame) {
        self.octets += size(&frame);
        if self.frames.back().is_none_or(|last| last.time <= frame.time) {
            return self.frames.push_back(frame);
        }
        self.frames.insert(self.frames.partition_point(|held| held.time <= frame.time), frame);
    }

    /// The earliest frame, if it has waited long enough or the window is full.
    pub(super) fn pop_due(&mut self) -> Option<Frame> {
        let wait = self.frames.back()?.time.duration_since(self.frames.front()?.time).unwrap_or_default();
        let is_due = wait > MAX_WAIT || self.frames.len() > MAX_FRAMES || self.octets > MAX_OCTETS;
        is_due.then(|| self.pop())?
    }

    pub(super) fn pop(&mut self) -> Option<Frame> {
        let frame = self.frames.pop_front()?;
        self.octets -= size(&frame);
        self.released = self.released.max(Some(frame.time));
        Some(frame)
    }
}

fn size(frame: &Frame) -> usize {
    match &frame.content {
        Content::Msu(msu) => msu.data.len(),
        Content::M3ua(bytes) => bytes.len(),
        _ => 0,
    }
}

/// Where among `frames` each run starts that a window puts in order. The last takes the rest, in order or not.
pub(super) fn run_starts(frames: impl Iterator<Item = Frame>) -> Vec<usize> {
    let (mut starts, mut window) = (vec![0], Window::default());
    for (index, frame) in frames.enumerate() {
        if window.has_passed(&frame) {
            starts.push(index);
            window = Window::default();
            if starts.len() == MAX_RUNS {
                break;
            }
        }
        window.push(frame);
        while window.pop_due().is_some() {}
    }
    starts
}

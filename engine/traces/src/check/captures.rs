//! Several captures as one, in order of time.

use std::fs::File;
use std::io::{self, Read};
use std::iter::{Skip, Take};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use inbench_capture::{Frame, Reader};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_sigtran::Variant;

use super::time_order::{Window, run_starts};

/// What says in which order the frames of one capture came.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Time,
    File,
}

/// The frames of all the captures by time, each with the index of its capture.
pub struct Captures<'a> {
    runs: Vec<Run<'a>>,
}

/// A capture, or a part of one in which time does not go back far.
struct Run<'a> {
    capture: usize,
    path: &'a Path,
    frames: Take<Skip<Reader<'static>>>,
    /// None if the frames stay in the order of the file.
    window: Option<Window>,
    has_warned: bool,
    next: Option<Frame>,
}

impl<'a> Captures<'a> {
    pub fn open(paths: &'a [PathBuf], variant: Variant, order: Order) -> Result<Self> {
        let mut runs = Vec::new();
        for (capture, path) in paths.iter().enumerate() {
            // A pipe can be read only once.
            let starts = match order == Order::Time && path != Path::new("-") && path.is_file() {
                true => run_starts(read(path, variant)?.map_while(Result::ok)),
                false => vec![0],
            };
            for (index, &start) in starts.iter().enumerate() {
                let length = starts.get(index + 1).map_or(usize::MAX, |end| end - start);
                let mut frames = read(path, variant)?.skip(start).take(length);
                let first = frames.next().transpose().map_err(|error| Failure::file(path, error))?;
                let window = (order == Order::Time).then(Window::default);
                let mut run = Run { capture, path, frames, window, has_warned: false, next: None };
                run.next = run.advance(first);
                runs.push(run);
            }
        }
        Ok(Self { runs })
    }

    /// The time of the next frame.
    pub fn time(&self) -> Option<SystemTime> {
        self.earliest().map(|(time, _)| time)
    }

    fn earliest(&self) -> Option<(SystemTime, usize)> {
        self.runs.iter().zip(0..).filter_map(|(it, index)| Some((it.next.as_ref()?.time, index))).min()
    }
}

pub(super) fn read(path: &Path, variant: Variant) -> Result<Reader<'static>> {
    let input: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(|error| Failure::file(path, error))?),
    };
    Ok(Reader::new(input).map_err(|error| Failure::file(path, error))?.in_variant(variant))
}

impl Run<'_> {
    /// The next frame in order. `unplaced` is one that has been read already.
    fn advance(&mut self, mut unplaced: Option<Frame>) -> Option<Frame> {
        loop {
            if let Some(due) = self.window.as_mut().and_then(Window::pop_due) {
                return Some(due);
            }
            let frame = unplaced.take().or_else(|| self.read());
            let Some(window) = &mut self.window else { return frame };
            let Some(frame) = frame else { return window.pop() };
            if window.has_passed(&frame) && !std::mem::replace(&mut self.has_warned, true) {
                log::block(format_args!(
                    "warning: {}: the frames are not in time order, and frame {} is too far out of place to be \
                     sorted; calls may be split, so sort the capture with reordercap",
                    self.path.display(),
                    frame.number
                ));
            }
            window.push(frame);
        }
    }

    fn read(&mut self) -> Option<Frame> {
        self.frames.next().transpose().unwrap_or_else(|error| {
            log::block(format_args!("warning: {}", Failure::file(self.path, error)));
            None
        })
    }
}

impl Iterator for Captures<'_> {
    type Item = (usize, Frame);

    fn next(&mut self) -> Option<Self::Item> {
        let (_, index) = self.earliest()?;
        let run = &mut self.runs[index];
        let following = run.advance(None);
        Some((run.capture, std::mem::replace(&mut run.next, following)?))
    }
}

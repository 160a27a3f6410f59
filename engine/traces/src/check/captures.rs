//! Several captures as one.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use inbench_capture::{Frame, Reader};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};

/// The frames of all the captures by time, each with the index of its capture.
pub struct Captures<'a> {
    sources: Vec<Source<'a>>,
}

struct Source<'a> {
    path: &'a Path,
    reader: Reader<'static>,
    next: Option<Frame>,
}

impl<'a> Captures<'a> {
    pub fn open(paths: &'a [PathBuf]) -> Result<Self> {
        Ok(Self { sources: paths.iter().map(|path| Source::open(path)).collect::<Result<_>>()? })
    }

    /// The time of the next frame.
    pub fn time(&self) -> Option<SystemTime> {
        self.earliest().map(|(time, _)| time)
    }

    fn earliest(&self) -> Option<(SystemTime, usize)> {
        self.sources.iter().zip(0..).filter_map(|(it, index)| Some((it.next.as_ref()?.time, index))).min()
    }
}

impl<'a> Source<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let input: Box<dyn Read> = match path == Path::new("-") {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).map_err(|error| Failure::file(path, error))?),
        };
        let mut reader = Reader::new(input).map_err(|error| Failure::file(path, error))?;
        let next = reader.next().transpose().map_err(|error| Failure::file(path, error))?;
        Ok(Self { path, reader, next })
    }
}

impl Iterator for Captures<'_> {
    type Item = (usize, Frame);

    fn next(&mut self) -> Option<Self::Item> {
        let (_, index) = self.earliest()?;
        let Source { path, reader, next } = &mut self.sources[index];
        let following = reader.next().transpose().unwrap_or_else(|error| {
            log::block(format_args!("warning: {}", Failure::file(path, error)));
            None
        });
        Some((index, std::mem::replace(next, following)?))
    }
}

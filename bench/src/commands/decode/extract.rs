//! Selects messages from a capture, and writes them to another.

use std::fs::File;
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use inbench_capture::{Content, Frame, Writer};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_traces::decode::document::Document;
use inbench_traces::decode::traffic::Traffic;
use inbench_traces::selection::{Selection, Selector};

/// A file is read twice, so only the places of messages are held. From a pipe they are held whole.
const MAX_PLACES: usize = 20_000_000;
const MAX_MESSAGES: usize = 50_000;

/// A message, with the form in which it is shown.
pub(super) type Shown = (Frame, Document);

/// Decides which messages of a capture are shown.
pub(super) enum Filter<'a> {
    /// The file has been read through, and these are the places of its selected messages, a bit for each.
    Known { selected: Vec<u64>, place: usize },
    /// Earlier messages of a dialogue come when it is known to be selected.
    Streaming(Selector<'a, Shown>),
}

impl<'a> Filter<'a> {
    /// Reads the `frames` that will be given to [`add`](Self::add) again.
    pub(super) fn for_file(
        selection: &Selection,
        frames: impl Iterator<Item = Frame>,
        mut traffic: Traffic,
    ) -> Self {
        let (mut selector, mut selected) = (Selector::new(selection, MAX_PLACES), Vec::new());
        let mut mark = |places: Vec<usize>| {
            for place in places {
                selected.resize(selected.len().max(place / 64 + 1), 0u64);
                selected[place / 64] |= 1 << (place % 64);
            }
        };
        let messages = frames.filter_map(|frame| open(&frame, &mut traffic));
        for (place, document) in messages.enumerate() {
            mark(selector.add(&document, place));
        }
        mark(selector.finish());
        warn_of(selector.undecided);
        Self::Known { selected, place: 0 }
    }

    pub(super) fn for_pipe(selection: &'a Selection) -> Self {
        Self::Streaming(Selector::new(selection, MAX_MESSAGES))
    }

    pub(super) fn add(&mut self, frame: Frame, traffic: &mut Traffic) -> Vec<Shown> {
        let Some(document) = open(&frame, traffic) else { return Vec::new() };
        match self {
            Self::Known { selected, place } => {
                let is_selected =
                    selected.get(*place / 64).is_some_and(|bits| bits >> (*place % 64) & 1 == 1);
                *place += 1;
                if is_selected { vec![(frame, document)] } else { Vec::new() }
            }
            Self::Streaming(selector) => selector.add(&document, (frame, document.clone())),
        }
    }

    pub(super) fn finish(self) -> Vec<Shown> {
        let Self::Streaming(mut selector) = self else { return Vec::new() };
        warn_of(selector.undecided);
        selector.finish()
    }
}

fn open(frame: &Frame, traffic: &mut Traffic) -> Option<Document> {
    let Content::Msu(msu) = &frame.content else { return None };
    Some(Document::of_msu(msu.clone(), frame.time, traffic))
}

fn warn_of(undecided: usize) {
    if undecided > 0 {
        log::block(format_args!(
            "warning: too many dialogues and calls were open at once, so {undecided} messages were left out undecided"
        ));
    }
}

/// The capture that `--write` names.
pub(super) struct Extract {
    path: PathBuf,
    writer: Writer<BufWriter<File>>,
}

impl Extract {
    pub(super) fn create(path: &Path, input: &Path) -> Result<Self> {
        if same_file::is_same_file(path, input).unwrap_or(false) || is_stdin(path) {
            return Err(Failure::file(path, "it is the capture that is being read"));
        }
        let create = || Writer::new(BufWriter::new(File::create(path)?));
        Ok(Self {
            path: path.into(),
            writer: create().map_err(|error: io::Error| Failure::file(path, error))?,
        })
    }

    /// Its comment tells where the message was.
    pub(super) fn add(&mut self, frame: &Frame) -> Result<()> {
        let Content::Msu(msu) = &frame.content else { return Ok(()) };
        let comment = format!("frame {} of the whole capture", frame.number);
        self.writer.write(frame.time, msu, Some(&comment)).map_err(|error| Failure::file(&self.path, error))
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(|error| Failure::file(&self.path, error))
    }
}

fn is_stdin(path: &Path) -> bool {
    matches!((same_file::Handle::stdin(), same_file::Handle::from_path(path)), (Ok(stdin), Ok(file)) if stdin == file)
}

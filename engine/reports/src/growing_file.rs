//! A report file that is whole after every write, however the command ends.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result};

/// The file grows by so many blanks at a time. A full disk then strikes there, where it spoils nothing.
const STEP: u64 = 16 << 10;

/// It grows before its trailer, and a line is taken out by blanking it.
pub(super) struct GrowingFile {
    path: PathBuf,
    /// Where it is written until `publish`, so that it cannot spoil an earlier report half-way.
    draft: Option<PathBuf>,
    file: File,
    /// Where the trailer starts.
    end: u64,
    size: u64,
}

impl GrowingFile {
    pub(super) fn create(path: PathBuf) -> Result<Self> {
        let draft = draft_of(&path);
        let file =
            File::create(draft.as_ref().unwrap_or(&path)).map_err(|error| Failure::file(&path, error))?;
        Ok(Self { path, draft, file, end: 0, size: 0 })
    }

    pub(super) fn publish(&mut self) -> Result<()> {
        let renamed = self.draft.take().map_or(Ok(()), |draft| fs::rename(draft, &self.path));
        renamed.map_err(|error| self.failure(error))
    }

    /// Gives where `text` stands. `trailer` must be no shorter than the one before it.
    pub(super) fn append(&mut self, text: &str, trailer: &str) -> Result<Range<u64>> {
        let needed = self.end + (text.len() + trailer.len()) as u64;
        if needed > self.size {
            self.blank(self.size..needed + STEP)?;
            self.size = needed + STEP;
        }
        self.write_at(self.end, &format!("{text}{trailer}"))?;
        let start = self.end;
        self.end += text.len() as u64;
        Ok(start..self.end)
    }

    pub(super) fn blank(&self, place: Range<u64>) -> Result<()> {
        self.write_at(place.start, &" ".repeat((place.end - place.start) as usize))
    }

    pub(super) fn write_at(&self, offset: u64, text: &str) -> Result<()> {
        self.file.write_all_at(text.as_bytes(), offset).map_err(|error| self.failure(error))
    }

    /// Drops the blank lines. The file is as good with them, so a failure is of no account.
    pub(super) fn tidy(self) {
        let Some(draft) = draft_of(&self.path) else { return };
        if copy_without_blanks(&self.path, &draft).and_then(|()| fs::rename(&draft, &self.path)).is_err() {
            let _ = fs::remove_file(draft);
        }
    }

    fn failure(&self, error: io::Error) -> Failure {
        Failure::file(&self.path, error)
    }
}

impl Drop for GrowingFile {
    fn drop(&mut self) {
        if let Some(draft) = &self.draft {
            let _ = fs::remove_file(draft);
        }
    }
}

/// None for a link or a device, which is written through and never replaced.
fn draft_of(path: &Path) -> Option<PathBuf> {
    let is_replaceable = fs::symlink_metadata(path).ok().is_none_or(|it| it.is_file());
    is_replaceable.then(|| path.with_added_extension("new"))
}

fn copy_without_blanks(from: &Path, to: &Path) -> io::Result<()> {
    let mut copy = BufWriter::new(File::create(to)?);
    for line in BufReader::new(File::open(from)?).lines() {
        let line = line?;
        if !line.starts_with(' ') || !line.trim_start().is_empty() {
            writeln!(copy, "{}", line.trim_end())?;
        }
    }
    copy.flush()
}

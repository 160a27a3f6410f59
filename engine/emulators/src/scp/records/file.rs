//! A file that grows by whole records.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use serde::Serializer;

use super::csv_rows::CsvRows;
use super::fields::Fields;

/// How much of a file is read to find its first or its last line.
const LINE_ROOM: u64 = 1 << 20;

pub(super) struct RecordFile {
    path: PathBuf,
    file: File,
    /// Nothing for JSON Lines.
    csv: Option<CsvRows>,
    /// What must come before the next record, since the last line was left unfinished.
    mend: &'static str,
    has_written: bool,
}

impl RecordFile {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let is_csv = path.extension().is_some_and(|it| it.eq_ignore_ascii_case("csv"));
        let mut csv = is_csv.then(CsvRows::new);
        let (file, mend) = open(path, csv.as_mut())?;
        Ok(Self { path: path.to_owned(), file, csv, mend, has_written: false })
    }

    pub(super) fn reopen(&mut self) -> io::Result<()> {
        (self.file, self.mend) = open(&self.path, self.csv.as_mut())?;
        Ok(())
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn append(&mut self, fields: &Fields) -> io::Result<()> {
        let mut bytes = self.mend.as_bytes().to_vec();
        match &mut self.csv {
            Some(csv) => {
                // Looked at each time, as logrotate's copytruncate empties the file with no signal.
                let file = self.file.metadata()?;
                let is_empty = if file.is_file() { file.len() == 0 } else { !self.has_written };
                if is_empty {
                    bytes = csv.header(fields)?;
                }
                bytes.extend(csv.row(fields, &self.path)?);
            }
            None => {
                let pairs = fields.iter().map(|(name, value)| (name, value));
                serde_json::Serializer::new(&mut bytes).collect_map(pairs)?;
                bytes.push(b'\n');
            }
        }
        self.write_whole(&bytes)?;
        (self.mend, self.has_written) = ("", true);
        Ok(())
    }

    /// Takes back what was written if the rest does not fit.
    fn write_whole(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut done = 0;
        let error = loop {
            match self.file.write(&bytes[done..]) {
                Ok(count) if done + count == bytes.len() => return Ok(()),
                Ok(0) => break io::ErrorKind::WriteZero.into(),
                Ok(count) => done += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    break io::Error::other("its reader does not keep up");
                }
                Err(error) => break error,
            }
        };
        let take_back = || self.file.set_len(self.file.metadata()?.len().saturating_sub(done as u64));
        if done > 0 && take_back().is_err() {
            self.mend = mend_for(&bytes[..done], self.csv.is_some());
        }
        Err(error)
    }
}

/// The file, and what its last line lacks.
fn open(path: &Path, csv: Option<&mut CsvRows>) -> io::Result<(File, &'static str)> {
    // A pipe that nobody reads must not hold up the calls.
    let file = File::options().append(true).create(true).custom_flags(libc::O_NONBLOCK).open(path);
    let file = file.map_err(|error| match error.raw_os_error() {
        Some(libc::ENXIO) => io::Error::other("it is a socket, or a pipe whose reader has not been started"),
        _ => error,
    })?;
    let length = Some(file.metadata()?).filter(|it| it.is_file()).map_or(0, |it| it.len());
    if length == 0 {
        return Ok((file, ""));
    }
    let (reader, size) = (File::open(path)?, length.min(LINE_ROOM));
    let (mut part, is_csv) = (vec![0; size as usize], csv.is_some());
    if let Some(csv) = csv {
        reader.read_exact_at(&mut part, 0)?;
        csv.follow(&part)?;
    }
    reader.read_exact_at(&mut part, length - size)?;
    Ok((file, mend_for(&part, is_csv)))
}

fn mend_for(end: &[u8], is_csv: bool) -> &'static str {
    match end.rsplit(|byte| *byte == b'\n').next().unwrap_or_default() {
        [] => "",
        line if is_csv && line.iter().filter(|byte| **byte == b'"').count() % 2 == 1 => "\"\n",
        _ => "\n",
    }
}

//! Records as the rows of a CSV file, whose header cannot change once it is written.

use std::io;
use std::path::Path;

use inbench_io::log;
use inbench_notation::printable;
use serde_json::Value;

use super::fields::Fields;

/// The column for the fields that have none of their own, as JSON.
const OTHER: &str = "other";
const MAX_COLUMNS: usize = 256;
/// A spreadsheet takes a cell that starts with one of the first four for a formula. The last is the guard itself.
const GUARDED: [char; 5] = ['=', '+', '-', '@', '\''];

pub(super) struct CsvRows {
    delimiter: u8,
    columns: Vec<String>,
    /// Fields that came after the header, and get columns in the next file.
    latecomers: Vec<String>,
}

impl CsvRows {
    pub(super) fn new() -> Self {
        Self { delimiter: b',', columns: Vec::new(), latecomers: Vec::new() }
    }

    /// Takes the columns of a file that starts with these bytes.
    pub(super) fn follow(&mut self, start: &[u8]) -> io::Result<()> {
        let line = start.split(|byte| b"\r\n".contains(byte)).find(|line| !line.is_empty());
        let line = line.and_then(|line| str::from_utf8(line).ok()).filter(|line| !line.contains('\0'));
        let line = line.ok_or_else(|| io::Error::other("its first line is no CSV header in UTF-8"))?;
        let count = |delimiter: &u8| line.bytes().filter(|byte| byte == delimiter).count();
        let delimiter = b"\t;,".iter().copied().max_by_key(count).unwrap_or(b',');
        let mut reader = csv::ReaderBuilder::new().delimiter(delimiter).from_reader(line.as_bytes());
        let name = |heading: &str| heading.strip_prefix('\'').unwrap_or(heading).trim().to_owned();
        (self.delimiter, self.columns) = (delimiter, reader.headers()?.iter().map(name).collect());
        self.latecomers.retain(|name| !self.columns.contains(name));
        Ok(())
    }

    /// The header of a new file, with a column for every field that is known by now.
    pub(super) fn header(&mut self, first: &Fields) -> io::Result<Vec<u8>> {
        self.columns.retain(|name| name != OTHER);
        for name in std::mem::take(&mut self.latecomers).iter().chain(first.iter().map(|(name, _)| name)) {
            if self.columns.len() < MAX_COLUMNS && name != OTHER && !self.columns.contains(name) {
                self.columns.push(name.clone());
            }
        }
        self.columns.push(OTHER.to_owned());
        self.line(self.columns.iter().map(|name| as_text(name)))
    }

    pub(super) fn row(&mut self, fields: &Fields, path: &Path) -> io::Result<Vec<u8>> {
        let (mut cells, mut others) = (vec![String::new(); self.columns.len()], serde_json::Map::new());
        for (name, value) in fields {
            match self.columns.iter().position(|column| column == name && name != OTHER) {
                Some(place) => cells[place] = cell(value),
                None => {
                    self.note_latecomer(name, path);
                    others.insert(name.clone(), value.clone());
                }
            }
        }
        if !others.is_empty() {
            let others = cell(&others.into());
            match self.columns.iter().position(|column| column == OTHER) {
                Some(place) => cells[place] = others,
                None => cells.push(others),
            }
        }
        self.line(cells)
    }

    fn note_latecomer(&mut self, name: &str, path: &Path) {
        if self.latecomers.len() < MAX_COLUMNS && !self.latecomers.iter().any(|known| known == name) {
            self.latecomers.push(name.to_owned());
            let has_other = self.columns.iter().any(|column| column == OTHER);
            let place = if has_other { "the column `other`" } else { "a cell after the last column" };
            log::block(format_args!(
                "{} has no column for the field {name:?}, which goes into {place}",
                path.display()
            ));
        }
    }

    fn line(&self, cells: impl IntoIterator<Item = String>) -> io::Result<Vec<u8>> {
        let mut writer =
            csv::WriterBuilder::new().delimiter(self.delimiter).buffer_capacity(256).from_writer(Vec::new());
        writer.write_record(cells)?;
        writer.into_inner().map_err(csv::IntoInnerError::into_error)
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => as_text(text),
        other => other.to_string(),
    }
}

/// On one line, and no formula.
fn as_text(text: &str) -> String {
    let text = printable(text);
    if text.trim_start().starts_with(GUARDED) { format!("'{text}") } else { text.into_owned() }
}

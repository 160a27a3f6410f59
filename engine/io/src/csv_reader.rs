//! CSV files as spreadsheets save them.

use std::path::Path;

pub use crate::numbers::number;
use crate::outcome::{Failure, Result};
use crate::{log, text_file};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below a title and blank rows.
const MAX_LINES_ABOVE_HEADER: usize = 50;
/// A heading that is longer than a column's name by more is a title.
const MAX_EXTRA_LETTERS: usize = 12;

/// Calls `take` with the cells of the wanted columns in each row that has any, and the row's number.
/// A column whose name ends in `?` may be missing, and its cells are then empty.
pub fn read(
    path: &Path,
    columns: &[&str],
    mut take: impl FnMut(u64, &[&str]) -> Result<(), String>,
) -> Result<()> {
    let text = text_file::read(path)?;
    let missing = || Failure::file(path, why_no_header(&text, columns));
    let (delimiter, header_line, places) = find_header(&text, columns).ok_or_else(missing)?;
    let mut reader = reader(&text, delimiter);
    let mut record = csv::StringRecord::new();
    let mut width = 0;
    while reader.read_record(&mut record).map_err(|error| Failure::file(path, error))? {
        let row = line_of(&record, &text);
        if row <= header_line {
            width = record.len();
            if row == header_line {
                note_misspelt_headings(path, &record, columns, &places);
            }
            continue;
        }
        let cells: Vec<&str> = places
            .iter()
            .map(|place| place.and_then(|it| record.get(it)).unwrap_or_default().trim())
            .collect();
        let outcome = match record.iter().skip(width).find(|cell| !cell.trim().is_empty()) {
            _ if swallows_rows(&record, delimiter) => {
                Err("a quote is opened, and not closed in this row".into())
            }
            _ if cells.iter().all(|cell| cell.is_empty()) || record[0].starts_with('#') => Ok(()),
            Some(extra) => Err(format!("{extra:?} is in no column of the header")),
            None => take(row, &cells),
        };
        outcome.map_err(|cause| Failure::file(path, format!("row {row}: {cause}")))?;
    }
    Ok(())
}

/// A cell may have several lines, but not ones that look like further rows.
fn swallows_rows(record: &csv::StringRecord, delimiter: u8) -> bool {
    let is_row = |line: &str| {
        line.bytes().filter(|byte| *byte == delimiter).count() + 1 >= record.len().max(2)
            && line.split(char::from(delimiter)).any(|cell| crate::numbers::span(cell).is_ok())
    };
    record.as_slice().contains('\n') && record.iter().any(|cell| cell.lines().skip(1).any(is_row))
}

/// Names the headings that look misspelt, in the line that is most like the header.
fn why_no_header(text: &str, columns: &[&str]) -> String {
    let required: Vec<_> = columns.iter().copied().filter(|column| !column.ends_with('?')).collect();
    let lacking = format!("no line names the columns {}", required.join(","));
    if text.trim().is_empty() {
        return format!("the file is empty: {lacking}");
    }
    let judge = |record: csv::StringRecord| {
        let (found, missing): (Vec<&str>, Vec<&str>) =
            required.iter().partition(|name| record.iter().any(|cell| is_heading(cell, name)));
        let unused = || record.iter().filter(|cell| !columns.iter().any(|name| is_heading(cell, name)));
        let row = line_of(&record, text);
        let hint = |name: &&str| {
            let heading = unused().find(|heading| looks_like(heading, name))?.trim();
            Some(format!("row {row} has {heading:?}: did you mean `{name}`?"))
        };
        let hints: Vec<_> = missing.iter().filter_map(hint).collect();
        let advice =
            if hints.is_empty() { format!("row {row} lacks {}", missing.join(",")) } else { hints.join(" ") };
        (2 * found.len() + hints.len(), advice)
    };
    let lines = |delimiter| reader(text, delimiter).into_records().take(MAX_LINES_ABOVE_HEADER).flatten();
    match DELIMITERS.into_iter().flat_map(lines).map(judge).max_by_key(|(likeness, _)| *likeness) {
        Some((1.., advice)) => format!("{lacking}; {advice}"),
        _ => format!("{lacking}; add that header"),
    }
}

fn is_heading(cell: &str, column: &str) -> bool {
    let is_padding = |c: char| c.is_whitespace() || "\"\u{200b}\u{feff}".contains(c);
    cell.trim_matches(is_padding).eq_ignore_ascii_case(column.trim_end_matches('?'))
}

/// Whether a heading is a slip of the pen away from `name`, or is that with a word more.
fn looks_like(heading: &str, name: &str) -> bool {
    let heading = heading.trim().to_lowercase();
    let is_near =
        |word: &str| strsim::damerau_levenshtein(word, &name.to_lowercase()) <= name.len().div_ceil(4);
    heading.len() <= name.len() + MAX_EXTRA_LETTERS
        && !heading.bytes().any(|byte| DELIMITERS.contains(&byte))
        && (is_near(&heading) || heading.split([' ', '_', '-']).any(is_near))
}

/// An optional column would otherwise be passed over with no word.
fn note_misspelt_headings(
    path: &Path,
    header: &csv::StringRecord,
    columns: &[&str],
    places: &[Option<usize>],
) {
    let missing = columns.iter().zip(places).filter(|it| it.1.is_none()).map(|it| it.0.trim_end_matches('?'));
    for (_, heading) in header.iter().enumerate().filter(|(place, _)| !places.contains(&Some(*place))) {
        if let Some(near) = missing.clone().find(|name| looks_like(heading, name)) {
            log::line(format_args!(
                "{}: the column {heading:?} is not used; did you mean {near}?",
                path.display()
            ));
        }
    }
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes())
}

/// The reader gives the position before any blank lines that it passed over.
fn line_of(record: &csv::StringRecord, text: &str) -> u64 {
    record.position().map_or(0, |at| {
        at.line()
            + text.as_bytes().iter().skip(at.byte() as usize).take_while(|byte| **byte == b'\n').count()
                as u64
    })
}

/// The delimiter, the line of the header, and the place of each column in it.
fn find_header(text: &str, columns: &[&str]) -> Option<(u8, u64, Vec<Option<usize>>)> {
    DELIMITERS.into_iter().find_map(|delimiter| {
        reader(text, delimiter).records().take(MAX_LINES_ABOVE_HEADER).flatten().find_map(|record| {
            let place = |column: &&str| {
                let place = record.iter().position(|cell| is_heading(cell, column));
                (place.is_some() || column.ends_with('?')).then_some(place)
            };
            Some((delimiter, line_of(&record, text), columns.iter().map(place).collect::<Option<_>>()?))
        })
    })
}

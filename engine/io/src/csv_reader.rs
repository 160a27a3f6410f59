//! CSV files as spreadsheets save them.

use std::path::Path;

use inbench_notation::nearest;

use crate::outcome::{Failure, Result};
use crate::{log, text_file};

const DELIMITERS: [u8; 4] = *b",;\t|";
/// How far down the header may be, below a title and blank rows.
const MAX_LINES_ABOVE_HEADER: usize = 50;
pub const MAX_DIGITS: usize = 30;

/// Calls `take` with the cells of the wanted columns in each row that has any, and the row's number.
/// A column whose name ends in `?` may be missing, and its cells are then empty.
pub fn read(
    path: &Path,
    columns: &[&str],
    mut take: impl FnMut(u64, &[&str]) -> Result<(), String>,
) -> Result<()> {
    let text = text_file::read(path)?;
    let missing = || {
        let required: Vec<_> = columns.iter().copied().filter(|column| !column.ends_with('?')).collect();
        Failure::file(path, format!("no line names the columns {}; add that header", required.join(",")))
    };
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
            _ if cells.iter().all(|cell| cell.is_empty()) || record[0].starts_with('#') => Ok(()),
            Some(extra) => Err(format!("{extra:?} is in no column of the header")),
            None => take(row, &cells),
        };
        outcome.map_err(|cause| Failure::file(path, format!("row {row}: {cause}")))?;
    }
    Ok(())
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
        if let Some(near) = nearest(&heading.trim().to_lowercase(), missing.clone()) {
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
                let name = column.trim_end_matches('?');
                let place =
                    record.iter().position(|cell| cell.trim().trim_matches('"').eq_ignore_ascii_case(name));
                (place.is_some() || column.ends_with('?')).then_some(place)
            };
            Some((delimiter, line_of(&record, text), columns.iter().map(place).collect::<Option<_>>()?))
        })
    })
}

/// A telephone number without the spaces, dashes and quotes that people and spreadsheets add.
pub fn number(cell: &str) -> Result<String, String> {
    let is_decoration = |c: char| c.is_whitespace() || "-–‐/()'\"=\u{200b}".contains(c);
    let number: String =
        cell.chars().filter(|c| !is_decoration(*c)).map(|c| c.to_ascii_uppercase()).collect();
    let digits = number.strip_prefix('+').unwrap_or(&number);
    let is_rounded = digits.contains("E+") || (digits.contains(['.', ',']) && digits.contains('E'));
    if is_rounded {
        Err(format!(
            "{cell:?} is a number that a spreadsheet has rounded; format the column as text and enter it again"
        ))
    } else if cell.contains("(0)") {
        Err(format!("{cell:?} may be meant with or without the 0; write one of the two"))
    } else if (1..=MAX_DIGITS).contains(&digits.len())
        && digits.bytes().all(|digit| matches!(digit, b'0'..=b'9' | b'A'..=b'E'))
    {
        Ok(number)
    } else {
        Err(format!(
            "{cell:?} is no number; write 1 to {MAX_DIGITS} digits, with + before an international one"
        ))
    }
}

//! Telephone numbers and ranges of them, as people write them in a table.

pub const MAX_DIGITS: usize = 30;

const DASHES: [char; 6] = ['-', '‐', '‑', '–', '—', '−'];
/// What stands between the ends of a range and, unlike a dash, in no number.
const RANGE_MARKS: [&str; 4] = ["...", "..", "…", " to "];
/// Two groups of one number hardly ever start with so many digits in common.
const TELLING_DIGITS: usize = 3;
/// Nor are both as long as this.
const TELLING_LENGTH: usize = 7;
/// No range is longer, with all the spaces that it may have.
const MAX_RANGE_TEXT: usize = 8 * MAX_DIGITS;

/// What a key stands for. The digits have no `+`.
#[derive(Debug, PartialEq)]
pub struct Span {
    pub first: String,
    /// The end of a range, which has as many digits and is greater.
    pub last: Option<String>,
    /// Any digits may follow.
    pub is_prefix: bool,
}

/// A telephone number without the spaces, dashes and quotes that people and spreadsheets add.
pub fn number(cell: &str) -> Result<String, String> {
    let is_range = |(first, last): (String, String)| {
        first.len() == last.len() && first < last && common_digits(&first, &last) >= TELLING_DIGITS
    };
    if splits_at_dashes(cell).any(is_range) {
        return Err(format!(
            "{cell:?} is a range, and one number is needed here; if it is one, leave out the dash"
        ));
    }
    plain_number(cell)
}

/// A number, a prefix such as `0800*`, or a range of either.
pub fn span(cell: &str) -> Result<Span, String> {
    let bare = cell.trim_end_matches(is_decoration);
    let (text, is_prefix) = bare.strip_suffix('*').map_or((cell, false), |prefix| (prefix, true));
    if is_prefix && text.chars().all(is_decoration) {
        return Ok(Span { first: String::new(), last: None, is_prefix });
    }
    let ends = match marked_range(text) {
        Some((first, last)) => Some((digits(without_star(first, is_prefix))?, digits(last)?)),
        None if is_prefix
            && let Some((first, last)) = text.split_once('*')
            && last.contains(DASHES) =>
        {
            Some((digits(first)?, digits(last)?))
        }
        None => dashed_range(text)?,
    };
    let Some((first, last)) = ends else { return Ok(Span { first: digits(text)?, last: None, is_prefix }) };
    if first.len() != last.len() {
        Err(format!(
            "the ends of the range {cell:?} differ in length; write both in full, and a row for each length"
        ))
    } else if first > last {
        Err(format!("the range {cell:?} runs backwards; if it is one number, leave out the dash"))
    } else if !first.bytes().chain(last.bytes()).all(|digit| digit.is_ascii_digit()) {
        Err(format!("the range {cell:?} has other digits than 0 to 9"))
    } else {
        Ok(Span { last: (last != first).then_some(last), first, is_prefix })
    }
}

/// The ends of a range of whole numbers, in which a dash can be nothing else.
pub fn ends(cell: &str) -> Option<(&str, &str)> {
    marked_range(cell).or_else(|| cell.split_once(DASHES).filter(|(first, _)| !first.is_empty()))
}

fn marked_range(text: &str) -> Option<(&str, &str)> {
    // Most cells of a large table are digits alone.
    if text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'+') {
        return None;
    }
    RANGE_MARKS.iter().find_map(|mark| text.split_once(mark))
}

fn without_star(end: &str, is_prefix: bool) -> &str {
    end.trim_end().strip_suffix('*').filter(|_| is_prefix).unwrap_or(end)
}

/// A dash also groups the digits of one number, so the two sides have to look like the ends of a range.
fn dashed_range(text: &str) -> Result<Option<(String, String)>, String> {
    let splits: Vec<_> = splits_at_dashes(text).collect();
    let is_telling = |(first, last): &&(String, String)| common_digits(first, last) >= TELLING_DIGITS;
    let is_even = |(first, last): &&(String, String)| first.len() == last.len();
    if let Some(ends) = splits.iter().filter(is_telling).find(is_even) {
        return Ok(Some(ends.clone()));
    }
    let [(first, last)] = &splits[..] else { return Ok(None) };
    let (common, shorter) = (common_digits(first, last), first.len().min(last.len()));
    let has_second_plus = text.split_once(DASHES).is_some_and(|(_, end)| end.contains('+'));
    let could_be_range = first.len() == last.len() && first < last;
    let has_area_code = first.starts_with('0') || text.contains('+');
    if has_second_plus
        || shorter >= TELLING_LENGTH
        || (common >= TELLING_DIGITS && shorter > common && first.len().abs_diff(last.len()) <= 2)
        || (could_be_range && common > 0)
    {
        Ok(Some((first.clone(), last.clone())))
    } else if could_be_range && !has_area_code {
        Err(format!("{text:?} may be one number or a range; write {first}{last} or {first}..{last}"))
    } else {
        Ok(None)
    }
}

/// The digits before and after each dash that has a number on both sides.
fn splits_at_dashes(text: &str) -> impl Iterator<Item = (String, String)> {
    let dashes = text.match_indices(DASHES).take_while(|_| text.len() <= MAX_RANGE_TEXT);
    dashes.filter_map(|(at, dash)| Some((digits(&text[..at]).ok()?, digits(&text[at + dash.len()..]).ok()?)))
}

fn common_digits(one: &str, other: &str) -> usize {
    one.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count()
}

fn digits(text: &str) -> Result<String, String> {
    let mut number = plain_number(text)?;
    number.retain(|digit| digit != '+');
    Ok(number)
}

fn is_decoration(c: char) -> bool {
    c.is_whitespace()
        || DASHES.contains(&c)
        || "/()'\"=‘’“”\u{200b}\u{feff}\u{202a}\u{202c}\u{202d}".contains(c)
}

fn plain_number(cell: &str) -> Result<String, String> {
    let is_kept = |c: &char| c.is_ascii_digit() || !is_decoration(*c);
    let number: String = cell.chars().filter(is_kept).map(|c| c.to_ascii_uppercase()).collect();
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

#[cfg(test)]
mod tests {
    use inbench_properties::check;
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;

    fn read(cell: &str) -> String {
        match span(cell) {
            Ok(Span { first, last, is_prefix }) => {
                let last = last.map(|last| format!("..{last}")).unwrap_or_default();
                format!("{first}{last}{}", if is_prefix { "*" } else { "" })
            }
            Err(error) => error,
        }
    }

    #[test]
    fn ranges_are_read_however_they_are_written() {
        for cell in [
            "0800100-0800199",
            "0800100 – 0800199",
            "0800 100 - 0800 199",
            "0800-100 - 0800-199",
            "0800-100-0800-199",
            "0800100..0800199",
            "0800100…0800199",
            "0800100 to 0800199",
            "=\"0800100-0800199\"",
        ] {
            assert_eq!(read(cell), "0800100..0800199", "{cell}");
        }
        assert_eq!(read("+4930100-+4930199"), "4930100..4930199");
        assert_eq!(read("200-299"), "200..299");
        assert_eq!(read("1000000-2999999"), "1000000..2999999");
        for cell in ["0800*-0805*", "0800-0805*", "0800*..0805*"] {
            assert_eq!(read(cell), "0800..0805*", "{cell}");
        }
    }

    #[test]
    fn a_dash_that_groups_digits_makes_no_range() {
        for cell in [
            "0800-1234567",
            "0800-1234",
            "+4930-1234",
            "555-123",
            "030 1234-199",
            "1-800-555-1800",
            "0800-0800123",
        ] {
            assert_eq!(read(cell), cell.replace(['-', ' ', '+'], ""));
            assert_eq!(number(cell).unwrap(), cell.replace(['-', ' '], ""));
        }
    }

    #[test]
    fn what_is_neither_for_sure_is_refused() {
        for (cell, cause) in [
            ("1000-2999", "write 10002999 or 1000..2999"),
            ("0800199-0800100", "runs backwards"),
            ("0800100-080019", "differ in length"),
            ("0800100..199", "differ in length"),
            ("D100..D199", "other digits than 0 to 9"),
            ("0800*-0805", "is no number"),
        ] {
            assert!(read(cell).contains(cause), "{cell}: {}", read(cell));
        }
        assert!(number("0800100-0800199").unwrap_err().contains("is a range"));
    }

    #[test]
    fn any_cell_is_refused_or_keeps_its_digits() {
        let pieces =
            select(vec!["0", "1", "080", "99", "-", "–", "..", "…", "*", "+", " ", " to ", "D", "é", "\""]);
        check(20_000, prop::collection::vec(pieces, 0..9), |pieces| {
            let cell = pieces.concat();
            let Ok(Span { first, last, .. }) = span(&cell) else { return };
            let written: String = cell.chars().filter(char::is_ascii_hexdigit).collect();
            match last {
                Some(last) => assert!(first < last && first.len() == last.len() && first + &last == written),
                None => assert!(first == written || first.repeat(2) == written),
            }
        });
    }
}

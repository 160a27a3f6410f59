//! Hex as people paste it.

use inbench_notation::{Error, hex};

const SEPARATORS: &str = ",:;-{}[]()\"'";
const PREFIXES: [&str; 2] = ["0x", "\\x"];
/// The octets in a line of a dump, unless its offsets say otherwise.
const USUAL_WIDTH: usize = 16;

/// Reads octets with any usual separators and prefixes, or a dump with offsets and a text column.
pub fn parse(text: &str) -> Result<Vec<u8>, Error> {
    let text = text.to_ascii_lowercase().replace('\t', "   ");
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let is_dump = lines.clone().next().is_some_and(|(_, line)| starts_dump(line));
    let mut dump = Dump::default();
    let mut digits = String::new();
    let mut lines = lines.peekable();
    while let Some((number, line)) = lines.next() {
        let found = if is_dump { dump.line(line, lines.peek().map(|next| next.1)) } else { plain_line(line) };
        digits += &found.map_err(|cause| Error::new(format!("line {number} of the hex: {cause}")))?;
    }
    if digits.is_empty() { Err(Error::new("there is no hex to read")) } else { hex::decode(&digits) }
}

/// An octet may be wrapped over the end of a line, but not split within one.
fn plain_line(line: &str) -> Result<String, String> {
    let line =
        PREFIXES.iter().fold(line.trim_end().trim_end_matches('\\').replace("'h", "'"), |line, prefix| {
            line.replace(prefix, &format!(" {prefix}"))
        });
    let words: Vec<_> = line
        .split(|c: char| c.is_whitespace() || SEPARATORS.contains(c))
        .filter(|word| !word.is_empty())
        .collect();
    let mut digits = String::new();
    for (index, word) in words.iter().enumerate() {
        let bare = PREFIXES.iter().find_map(|prefix| word.strip_prefix(prefix));
        let group = checked(bare.unwrap_or(word))?;
        if group.len() == 1 && bare.is_some() {
            digits.push('0');
        } else if group.len() % 2 == 1 && index != 0 && index != words.len() - 1 {
            return Err(format!("`{group:.40}` has an odd number of digits"));
        }
        digits += group;
    }
    Ok(digits)
}

fn checked(group: &str) -> Result<&str, String> {
    match group.chars().find(|c| !c.is_ascii_hexdigit()) {
        Some(wrong) => Err(format!("{wrong:?} in `{group:.40}` is not a hex digit")),
        None => Ok(group),
    }
}

/// The offset that starts `line`, whether a colon marks it, and the rest.
fn split_offset(line: &str) -> Option<(usize, bool, &str)> {
    let line = line.trim();
    let (word, rest) = line.split_at(line.find(char::is_whitespace).unwrap_or(line.len()));
    let digits = word.trim_start_matches("0x").trim_end_matches(':');
    let offset = usize::from_str_radix(digits, 16).ok().filter(|_| (4..=8).contains(&digits.len()))?;
    Some((offset, word.ends_with(':'), rest))
}

/// Plain hex in groups of two octets looks much like an offset, so the rest of the line has to differ from it.
fn starts_dump(line: &str) -> bool {
    split_offset(line).is_some_and(|(offset, has_colon, rest)| {
        let has_single_octets = rest.split_whitespace().next().is_some_and(|word| word.len() == 2);
        let stands_apart = offset % USUAL_WIDTH == 0 && rest.starts_with("  ");
        has_colon || has_single_octets && (offset == 0 || stands_apart)
    })
}

#[derive(Default)]
struct Dump {
    /// The octets in the line before.
    width: Option<usize>,
}

impl Dump {
    /// The text column can look like hex. It is told by the gap before it, or by the line being full.
    fn line(&mut self, line: &str, next: Option<&str>) -> Result<String, String> {
        let (offset, _, rest) = split_offset(line).ok_or("it lacks the offset that the first line has")?;
        let due = next.and_then(split_offset).map(|(next, ..)| next.wrapping_sub(offset));
        self.width = due.or(self.width);
        let (mut digits, mut gap) = (String::new(), 0);
        for word in rest.trim_start().split(char::is_whitespace) {
            gap += 1;
            if word.is_empty() {
                continue;
            }
            let is_full = digits.len() / 2 >= self.width.unwrap_or(USUAL_WIDTH);
            if is_full && (gap > 1 || self.width.is_some()) || gap > 2 {
                break;
            }
            digits += checked(word)?;
            gap = 0;
        }
        match due {
            Some(due) if due != digits.len() / 2 => {
                Err(format!("it has {} octets, which does not lead to the next offset", digits.len() / 2))
            }
            _ => Ok(digits),
        }
    }
}

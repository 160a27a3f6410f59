//! Text files as editors and spreadsheets save them.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::outcome::{Failure, Result};

/// A table of ten million numbers is half of this.
const MAX_SIZE: u64 = 1 << 30;

pub fn read(path: &Path) -> Result<String> {
    let file = File::open(path).map_err(|error| Failure::file(path, error))?;
    if file.metadata().is_ok_and(|it| it.len() > MAX_SIZE) {
        return Err(Failure::file(path, too_large()));
    }
    read_from(file).map_err(|cause| Failure::file(path, cause))
}

/// All of `source` as text with `\n` line ends.
///
/// Bytes that are neither UTF-8 nor UTF-16 are read as Windows-1252. All that matters in our files is
/// ASCII, so a wrong guess can only touch comments and titles.
pub fn read_from(source: impl Read) -> Result<String, String> {
    let mut bytes = Vec::new();
    source.take(MAX_SIZE + 1).read_to_end(&mut bytes).map_err(|error| error.to_string())?;
    if bytes.len() as u64 > MAX_SIZE {
        return Err(too_large());
    }
    let encoding = Encoding::for_bom(&bytes).map_or_else(|| guess(&bytes), |(encoding, _)| encoding);
    let (text, is_malformed) = encoding.decode_with_bom_removal(&bytes);
    if is_malformed || text.contains('\0') {
        return Err("is not a text file; save it as plain text or CSV, in UTF-8".into());
    }
    // MS-DOS tools end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\x1a').replace("\r\n", "\n").replace('\r', "\n"))
}

fn too_large() -> String {
    format!("is larger than the limit of {} MiB", MAX_SIZE >> 20)
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

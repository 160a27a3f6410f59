//! Tells the copies of scripts that `inbench init` wrote from those that somebody has edited since.

use std::fs;
use std::path::Path;

/// In a scripts folder, the fingerprints of what `init` wrote there.
pub const ORIGINALS: &str = "originals.txt";
pub const ORIGINALS_HEAD: &str = "\
# The scripts as `inbench init` wrote them. One that is still so gives way to a newer built-in one.
format 1
";

/// The same for the release whose `init` wrote no such file.
const FIRST_ORIGINALS: &str = include_str!("first-originals.txt");

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// It is the built-in script.
    Current,
    /// It is the built-in script of another release.
    Outdated,
    Edited,
}

/// A line of [`ORIGINALS`]. A false match only brings the built-in script back, so a checksum is enough.
pub fn fingerprint(path: &str, text: &str) -> String {
    let text = text.trim_end();
    format!("{:08x} {} {path}", crc32c::crc32c(text.as_bytes()), text.len())
}

/// Of `text`, which stands at `path` in `folder` in place of `built_in`.
pub(super) fn standing(folder: &Path, path: &str, text: &str, built_in: &str) -> Standing {
    if text.trim_end() == built_in.trim_end() {
        return Standing::Current;
    }
    let (line, originals) = (fingerprint(path, text), fs::read_to_string(folder.join(ORIGINALS)));
    let mut known = FIRST_ORIGINALS.lines().chain(originals.as_deref().unwrap_or_default().lines());
    if known.any(|known| known == line) { Standing::Outdated } else { Standing::Edited }
}

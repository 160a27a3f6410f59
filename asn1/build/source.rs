//! Reads `.asn` files and the marks in their comments, which `modules/README.md` describes.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::ops::RangeInclusive;
use std::path::Path;

use crate::Result;

/// What is inside an octet string.
#[derive(Clone, Debug)]
pub(crate) enum Inner {
    Format(String),
    Contains(String),
    /// The contents of this SEQUENCE, without its tag and length.
    Fields(String),
}

pub(crate) struct Line {
    code: String,
    versions: RangeInclusive<u8>,
    inner: Option<Inner>,
}

/// The definitions of one version, as plain ASN.1.
pub(crate) struct Selection {
    pub(crate) text: String,
    pub(crate) inner: BTreeMap<String, Inner>,
}

impl Selection {
    /// With the definitions of `changes`, which replace those of the same names.
    pub(crate) fn amended(mut self, mut changes: Self) -> Self {
        let replaced: BTreeSet<&str> = changes.text.lines().filter_map(defined_name).collect();
        let (mut text, mut is_kept) = (String::new(), true);
        for line in self.text.lines() {
            if let Some(name) = defined_name(line) {
                is_kept = !replaced.contains(name);
            }
            if is_kept {
                text.extend(["\n", line]);
            }
        }
        self.inner.retain(|name, _| !replaced.contains(name.as_str()));
        self.inner.append(&mut changes.inner);
        Self { text: text + &changes.text, inner: self.inner }
    }
}

/// The name of the type whose definition starts on this line.
fn defined_name(line: &str) -> Option<&str> {
    line.split_once("::=").map(|(name, _)| name.trim())
}

pub(crate) fn read_folder(folder: &Path) -> Result<Vec<Line>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.sort();
    let mut lines = Vec::new();
    for path in paths {
        for (index, text) in fs::read_to_string(&path)?.lines().enumerate() {
            lines.push(
                parse_line(text).map_err(|error| format!("{}:{}: {error}", path.display(), index + 1))?,
            );
        }
    }
    Ok(lines)
}

fn parse_line(text: &str) -> Result<Line> {
    let (code, comment) = text.split_once("--").unwrap_or((text, ""));
    let mut line = Line { code: code.trim_end().to_owned(), versions: 1..=u8::MAX, inner: None };
    for word in comment.split_whitespace().filter(|_| !code.trim().is_empty()) {
        if let Some(range) = word.strip_prefix('@') {
            let (first, last) = range.split_once("..").unwrap_or((range, range));
            let bound = |text: &str, open: u8| if text.is_empty() { Ok(open) } else { text.parse() };
            line.versions = bound(first, 1)?..=bound(last, u8::MAX)?;
        } else if let Some(name) = word.strip_prefix("format=") {
            line.inner = Some(Inner::Format(name.to_owned()));
        } else if let Some(name) = word.strip_prefix("contains=") {
            line.inner = Some(Inner::Contains(name.to_owned()));
        } else if let Some(name) = word.strip_prefix("fields=") {
            line.inner = Some(Inner::Fields(name.to_owned()));
        }
    }
    if line.inner.is_some() && !code.contains("::= OCTET STRING") {
        return Err("format=, contains= and fields= belong on the definition of an OCTET STRING".into());
    }
    Ok(line)
}

pub(crate) fn select(lines: &[Line], version: u8) -> Selection {
    let mut selection = Selection { text: String::new(), inner: BTreeMap::new() };
    let mut braces_to_skip = 0;
    for line in lines.iter().filter(|line| !line.code.is_empty()) {
        if braces_to_skip > 0 || !line.versions.contains(&version) {
            braces_to_skip += line.code.matches('{').count();
            braces_to_skip = braces_to_skip.saturating_sub(line.code.matches('}').count());
            continue;
        }
        // The last field of this version may not be the last of the file.
        if line.code.trim_start().starts_with('}') && selection.text.ends_with(',') {
            selection.text.pop();
        }
        selection.text.extend(["\n", &line.code]);
        if let (Some(inner), Some(name)) = (&line.inner, line.code.split_whitespace().next()) {
            selection.inner.insert(name.to_owned(), inner.clone());
        }
    }
    selection
}

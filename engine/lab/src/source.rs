//! The text of a lab file, and errors that point into it.

use std::fmt::Display;
use std::ops::Range;
use std::path::PathBuf;

use inbench_io::excerpt::Excerpt;
use inbench_io::outcome::{Failure, Result};
use inbench_notation::nearest;
use serde::Deserialize;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer, ValueDeserializer};

use super::{FORMAT, Lab};
use crate::{SectionKind, variant};

#[derive(Clone, Debug)]
pub(super) struct Source {
    pub(super) path: PathBuf,
    pub(super) text: String,
}

impl Source {
    pub(super) fn parse(&self, kinds: &[SectionKind]) -> Result<Lab> {
        let mut root = DeTable::parse(&self.text).map_err(|error| self.toml_error(&error, &[]))?;
        match root.get_ref().get("format").map(|format| &self.text[format.span()]) {
            Some(format) if format == FORMAT.to_string() => {}
            Some(_) => {
                return Err(self.error_at_key(
                    &["format"],
                    format!(
                        "this inbench reads lab files of format {FORMAT} only; write `format = {FORMAT}`"
                    ),
                ));
            }
            None => {
                return Err(
                    self.error_at(None, format!("a lab file must start with the line `format = {FORMAT}`"))
                );
            }
        }
        variant::resolve_point_codes(root.get_mut())
            .map_err(|(span, text)| self.error_at(Some(span), text))?;
        // `[cap]` and `[inap]` have one shape but different defaults, which serde cannot express.
        let lab = Lab::default();
        let defaults =
            lab.services().map(|(name, service)| (name, toml::to_string(service).unwrap_or_default()));
        for (name, text) in &defaults {
            if let (Some(DeValue::Table(given)), Ok(default)) =
                (root.get_mut().get_mut(*name).map(Spanned::get_mut), DeTable::parse(text))
            {
                for (key, value) in default.into_inner() {
                    given.entry(key).or_insert(value);
                }
            }
        }
        let mut sections = Vec::new();
        for kind in kinds {
            let section = match root.get_mut().remove(kind.name) {
                Some(given) => {
                    (kind.read)(ValueDeserializer::from(given)).map_err(|it| self.toml_error(&it, &[]))?
                }
                None => (kind.default)(),
            };
            sections.push((*kind, section));
        }
        let lab =
            Lab::deserialize(Deserializer::from(root)).map_err(|error| self.toml_error(&error, kinds))?;
        Ok(Lab { sections, ..lab })
    }

    pub(super) fn error_at_key(&self, keys: &[&str], message: impl Display) -> Failure {
        let root = DeTable::parse(&self.text).map(|root| DeValue::Table(root.into_inner()));
        self.error_at(root.ok().and_then(|root| keys.iter().find_map(|key| span_of(&root, key))), message)
    }

    fn toml_error(&self, error: &toml::de::Error, kinds: &[SectionKind]) -> Failure {
        let mut message = error.message().to_owned();
        // Of the keys at the top, serde knows only those of `Lab`.
        if message.contains("expected one of `format`") {
            message.extend(kinds.iter().map(|kind| format!(", `{}`", kind.name)));
        }
        let line = error
            .span()
            .and_then(|span| self.text[..span.start].rsplit('\n').next().zip(self.text.get(span.start..)));
        let line =
            line.map(|(before, after)| format!("{before}{}", after.lines().next().unwrap_or_default()));
        let remedy = remedy(&line.unwrap_or_default(), error.message());
        let remedy = remedy.map(|remedy| format!("; {remedy}")).unwrap_or_default();
        self.error_at(error.span(), format!("{}{remedy}", with_nearest_name(&message)))
    }

    fn error_at(&self, span: Option<Range<usize>>, message: impl Display) -> Failure {
        let Some(span) = span else { return Failure::file(&self.path, message) };
        let line = 1 + self.text.bytes().take(span.start).filter(|byte| *byte == b'\n').count();
        Failure::input(format!(
            "{message}\n{}",
            Excerpt::new(&self.path.display().to_string(), &self.text, line)
        ))
    }
}

/// What to do about an error of TOML's, which speaks of its grammar only.
fn remedy(line: &str, message: &str) -> Option<&'static str> {
    const OF_BARE_DIGITS: [&str; 4] =
        ["leading zero", "invalid date", "invalid float", "unexpected key or value"];
    let wants_list = message.contains("expected a sequence");
    let is_link_key =
        ["connect", "listen"].iter().any(|key| message.starts_with(&format!("unknown field `{key}`")));
    let remedies = [
        (line.contains(['“', '”', '„', '‘', '’']), "use straight quotes (\")"),
        (line.contains('\\') && message.contains("escape"), "put a Windows path in single quotes"),
        (line.contains(['\u{a0}', '\u{200b}']), "the line has a special space, so type it again"),
        (wants_list && line.trim_start().starts_with("[link"), "write [[link]]"),
        (wants_list && line.trim_start().starts_with("[waiver"), "write [[waiver]]"),
        (is_link_key, "this key belongs below a line [[link]]"),
        (message.contains("expected f64"), "write a plain number of seconds"),
        (wants_list, "put a list in brackets, such as [1]"),
        (
            OF_BARE_DIGITS.iter().any(|it| message.contains(it)) && !line.contains(['"', '\'']),
            "put telephone numbers, ranges and 3-8-3 point codes in quotes",
        ),
    ];
    remedies.into_iter().find(|remedy| remedy.0).map(|remedy| remedy.1)
}

fn span_of(root: &DeValue<'_>, key: &str) -> Option<Range<usize>> {
    let (mut value, mut span) = (root, None);
    for part in key.split('.') {
        let found = match value {
            DeValue::Array(items) => items.get(part.parse::<usize>().ok()?)?,
            _ => value.get(part)?,
        };
        (value, span) = (found.get_ref(), Some(found.span()));
    }
    span
}

/// Turns serde's "unknown field `x`, expected one of `a`, `b`" into a suggestion.
fn with_nearest_name(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    match (message.starts_with("unknown field"), names.next()) {
        (true, Some(wrong)) if let Some(near) = nearest(wrong, names.clone()) => {
            format!(
                "unknown key `{wrong}`; did you mean `{near}`? The keys here are {}",
                names.collect::<Vec<_>>().join(", ")
            )
        }
        _ => message.to_owned(),
    }
}

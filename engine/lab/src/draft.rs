//! A lab file that is being rewritten. The user's comments and layout stay.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use inbench_io::outcome::{Failure, Result};
use serde::Serialize;
use toml_edit::{DocumentMut, Item, Table, TableLike, Value};

use super::{FORMAT, Lab, Link};
use crate::SectionKind;

/// A value for a key, which is a dotted path such as `cap.ssn`.
#[derive(Clone, Debug)]
pub struct Setting {
    pub key: String,
    value: Value,
}

#[derive(Clone)]
pub struct Draft {
    path: PathBuf,
    document: DocumentMut,
    kinds: Vec<SectionKind>,
}

impl Setting {
    pub fn new(key: impl Into<String>, value: impl Into<Value>) -> Self {
        Self { key: key.into(), value: value.into() }
    }

    pub fn list(key: impl Into<String>, items: &[&str]) -> Self {
        Self::new(key, items.iter().copied().collect::<Value>())
    }
}

impl Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} = {}", self.key, self.value)
    }
}

impl Draft {
    /// A file at `path` that says what `lab` does, with all that the command line has changed in that.
    pub fn of(lab: &Lab, path: &Path) -> Result<Self> {
        let text = lab.text().map_or_else(|| format!("format = {FORMAT}\n"), str::to_owned);
        let kinds = lab.sections.iter().map(|(kind, _)| *kind).collect();
        let mut draft =
            Self { path: path.to_owned(), document: text.parse().map_err(Failure::input)?, kinds };
        if let (Some(folder), Some(old)) = (&lab.scripts, lab.path())
            && old.parent() != path.parent()
        {
            let folder = folder.canonicalize().map_err(|error| Failure::file(folder, error))?;
            draft.set(&Setting::new("scripts", folder.display().to_string()));
        }
        let written = draft.lab()?;
        for ((name, wanted), (_, service)) in lab.services().into_iter().zip(written.services()) {
            let (wanted, service) = (serde_json::json!(wanted), serde_json::json!(service));
            for key in ["protocol", "detection_point"].into_iter().filter(|key| wanted[key] != service[key]) {
                draft.set(&Setting::new(format!("{name}.{key}"), wanted[key].as_str().unwrap_or_default()));
            }
        }
        let links = links_as_toml(&lab.links)?;
        if links != links_as_toml(&written.links)? {
            draft.document.remove("link");
            draft.document = format!("{}\n{links}", draft.document).parse().map_err(Failure::input)?;
        }
        Ok(draft)
    }

    pub fn set(&mut self, Setting { key, value }: &Setting) {
        let (sections, name) = key.rsplit_once('.').unwrap_or(("", key));
        let mut table: &mut dyn TableLike = self.document.as_table_mut();
        for section in sections.split_terminator('.') {
            if !table.contains_key(section) {
                let mut new = Table::new();
                new.set_implicit(true);
                table.insert(section, Item::Table(new));
            }
            // In a valid lab file, each section is a table.
            let Some(inner) = table.get_mut(section).and_then(Item::as_table_like_mut) else { return };
            table = inner;
        }
        match table.get_mut(name).and_then(Item::as_value_mut) {
            Some(old) => {
                let comment = old.decor().clone();
                *old = value.clone();
                *old.decor_mut() = comment;
            }
            None => drop(table.insert(name, Item::Value(value.clone()))),
        }
    }

    pub fn lab(&self) -> Result<Lab> {
        Lab::parse(&self.path, self.to_string(), &self.kinds)
    }
}

impl Display for Draft {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.document.fmt(f)
    }
}

fn links_as_toml(link: &[Link]) -> Result<String> {
    #[derive(Serialize)]
    struct File<'a> {
        link: &'a [Link],
    }
    toml::to_string(&File { link }).map_err(Failure::input)
}

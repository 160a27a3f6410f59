//! Reads a `results.json` back.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use hashlink::LinkedHashMap;
use inbench_io::outcome::{Failure, Result};
use inbench_io::text_file;
use serde::Deserialize;

use super::load_figures::LoadFigures;
use super::{Case, Description, Setup, Verdict};

/// The version of `results.json` that this release writes.
pub(super) const FORMAT: u32 = 1;
pub(super) const FILE_NAME: &str = "results.json";

pub struct Results {
    pub path: PathBuf,
    pub setup: Setup,
    /// One for each id, also for those that a run set out to take and never reached.
    pub cases: Vec<Case>,
    pub(super) load: Option<LoadFigures>,
}

impl Results {
    /// `path` is the file, or its folder.
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        #[derive(Deserialize)]
        struct Content {
            #[serde(default)]
            setup: Setup,
            cases: Vec<Case>,
            load: Option<LoadFigures>,
        }
        let path = if path.is_dir() { path.join(FILE_NAME) } else { path.to_owned() };
        let text = text_file::read(&path)?;
        let unreadable = |error| Failure::file(&path, format!("is no results.json of inbench: {error}"));
        let Version { format } = serde_json::from_str(&text).map_err(unreadable)?;
        if format != FORMAT {
            let cause = format!("has format {format}, and this inbench reads format {FORMAT}");
            return Err(Failure::file(&path, cause));
        }
        let Content { setup, cases, load } = serde_json::from_str(&text).map_err(unreadable)?;
        let unreached = setup.planned.iter().map(|id| {
            let purpose = id.split('/').next().unwrap_or(id).to_owned();
            Case::unreached(Description { id: id.clone(), purpose, ..Description::default() })
        });
        let mut by_id = LinkedHashMap::new();
        for case in unreached.chain(cases) {
            by_id.replace(case.description.id.clone(), case);
        }
        Ok(Self { path, setup, load, cases: by_id.into_iter().map(|(_, case)| case).collect() })
    }

    /// The ids of the cases that neither passed nor were skipped.
    pub fn unsettled(&self) -> BTreeSet<&str> {
        let is_unsettled = |case: &&Case| case.judgement.verdict > Verdict::Pass;
        self.cases.iter().filter(is_unsettled).map(|case| case.description.id.as_str()).collect()
    }

    /// Whether reports in `folder` would take the place of these results.
    pub fn is_in(&self, folder: &Path) -> bool {
        folder.join(FILE_NAME).canonicalize().is_ok_and(|it| Some(it) == self.path.canonicalize().ok())
    }
}

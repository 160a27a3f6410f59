//! Which cases the user means.

use std::collections::BTreeSet;
use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};
use inbench_notation::nearest;

use super::{Planned, Suite};
use crate::lab::Lab;
use crate::outcome::{Failure, Result};
use crate::script::is_file_name;

#[derive(Default, clap::Args)]
pub(crate) struct Selection {
    /// Purpose ids (GG_N_03), case ids (GG_N_03/VA_01), globs ('*_N_0*') or Lua files; all purposes if none
    #[arg(value_name = "PATTERN")]
    pub(crate) patterns: Vec<String>,

    /// Take only the first variant of each purpose that this lab can run
    #[arg(long)]
    pub(crate) quick: bool,
}

impl Selection {
    /// Loads the scripts and picks the cases. An id or a glob that names cases of the given files narrows
    /// those down; any other adds cases of the suite.
    pub(crate) fn resolve(&self, lab: &Lab) -> Result<(Suite, Vec<Planned>)> {
        let (files, names): (Vec<_>, Vec<_>) =
            self.patterns.iter().partition(|pattern| is_file_name(pattern));
        let suite = Suite::load(lab, &files.iter().map(Path::new).collect::<Vec<_>>())?;
        let (mut of_own, mut of_standard) = (Vec::new(), Vec::new());
        for name in names {
            let glob = GlobBuilder::new(name)
                .case_insensitive(true)
                .build()
                .map_err(Failure::input)?
                .compile_matcher();
            let finds = |cases: &[Planned]| cases.iter().any(|case| is_named(case, &glob));
            match (finds(&suite.own), finds(&suite.standard)) {
                (true, _) => of_own.push(glob),
                (false, true) => of_standard.push(glob),
                (false, false) => return Err(no_such_case(name, &suite)),
            }
        }
        let is_picked = |case: &Planned, globs: &[GlobMatcher]| globs.iter().any(|glob| is_named(case, glob));
        let standard =
            suite.standard.iter().filter(|case| self.patterns.is_empty() || is_picked(case, &of_standard));
        let own = suite.own.iter().filter(|case| of_own.is_empty() || is_picked(case, &of_own));
        let mut cases: Vec<Planned> = standard.chain(own).cloned().collect();
        if self.quick {
            keep_one_of_each_purpose(&mut cases);
        }
        Ok((suite, cases))
    }
}

fn is_named(case: &Planned, glob: &GlobMatcher) -> bool {
    glob.is_match(&case.description.id) || glob.is_match(&case.description.purpose)
}

fn no_such_case(name: &str, suite: &Suite) -> Failure {
    let ids = suite
        .standard
        .iter()
        .chain(&suite.own)
        .flat_map(|case| [&*case.description.purpose, &case.description.id]);
    let hint = nearest(name, ids).map(|near| format!("; did you mean {near}?")).unwrap_or_default();
    Failure::input(format!("no case matches {name}{hint} `inbench list` shows them all"))
}

/// A purpose with no variant that can run keeps a skipped one, so that the report says why.
fn keep_one_of_each_purpose(cases: &mut Vec<Planned>) {
    let can_run = |case: &Planned| case.description.skipped.is_none();
    let runnable: BTreeSet<String> =
        cases.iter().filter(|case| can_run(case)).map(|case| case.description.purpose.clone()).collect();
    let mut seen = BTreeSet::new();
    cases.retain(|case| {
        let purpose = &case.description.purpose;
        (can_run(case) || !runnable.contains(purpose)) && seen.insert(purpose.clone())
    });
}

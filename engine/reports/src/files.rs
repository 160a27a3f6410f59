//! The reports in a folder. Each is whole at all times, and calls every case that has not ended inconclusive.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::Read;
use std::ops::Range;
use std::path::Path;

use inbench_io::outcome::{Failure, Result};

use super::growing_file::GrowingFile;
use super::results::{FILE_NAME, FORMAT};
use super::{Case, Description, Setup, Verdict, html, junit};

const RESULTS_TRAILER: &str = "\n]}\n";
/// Stands for the cases of a command that cannot list them beforehand.
const UNFINISHED: &str = "(unfinished)";

pub struct Files {
    results: GrowingFile,
    junit: GrowingFile,
    counts: junit::Counts,
    html: GrowingFile,
    page: html::Page,
    stand_ins: BTreeMap<String, StandIn>,
}

/// What the reports say of a case until it has ended.
struct StandIn {
    case: Case,
    /// It is the outcome of an earlier run.
    is_earlier: bool,
    /// In `results.json`, `junit.xml` and `report.html`.
    places: [Range<u64>; 3],
}

impl Files {
    pub fn for_cases<'a>(
        folder: &Path,
        setup: &Setup,
        cases: impl Iterator<Item = &'a Description>,
    ) -> Result<Self> {
        let mut files = Self::create(folder, setup, None)?;
        for description in cases {
            files.add_stand_in(Case::unreached(description.clone()), false, None)?;
        }
        files.publish()
    }

    pub fn open_ended(folder: &Path, setup: &Setup) -> Result<Self> {
        Self::for_cases(folder, setup, [&unfinished(setup).description].into_iter())
    }

    /// Replaces the reports of a load. `figures` is JSON, and stands beside the cases as `load`.
    pub(super) fn write_load(
        folder: &Path,
        setup: &Setup,
        figures: &str,
        cases: &[Case],
        has_ended: bool,
    ) -> Result<()> {
        let mut files = Self::create(folder, setup, Some(figures))?;
        for case in cases {
            files.add(case)?;
        }
        files.html.append("", &files.page.trailer(has_ended))?;
        files.publish()?.tidy();
        Ok(())
    }

    /// Keeps the cases of `earlier`, each until this run has a verdict on it.
    pub fn merging(folder: &Path, setup: &Setup, earlier: Vec<Case>) -> Result<Self> {
        let mut details = html::read_details(&folder.join("report.html"));
        let mut files = Self::create(folder, setup, None)?;
        for case in earlier {
            let detail = details.remove(&case.description.id);
            files.add_stand_in(case, true, detail)?;
        }
        files.publish()
    }

    pub fn add(&mut self, case: &Case) -> Result<()> {
        let stand_in = self.stand_ins.get(&case.description.id);
        let noted;
        let case = match stand_in.filter(|it| it.is_earlier).map(|it| &it.case.judgement) {
            Some(_) if case.started.is_none() && case.judgement.verdict == Verdict::Inconclusive => {
                return Ok(());
            }
            Some(earlier) => {
                noted = case.noting(format!(
                    "an earlier run gave {}: {}",
                    earlier.verdict.name(),
                    earlier.reason
                ));
                &noted
            }
            None => case,
        };
        let line = self.page.add(case, None).map_err(Failure::input)?;
        self.append(case, &line)?;
        self.withdraw(&case.description.id)
    }

    /// How many cases the reports have of each verdict.
    pub fn verdicts(&self) -> &BTreeMap<Verdict, usize> {
        &self.counts.verdicts
    }

    /// The command has done all that it set out to do, or has said of each case why not.
    pub fn finish(mut self) -> Result<()> {
        self.withdraw(UNFINISHED)?;
        self.html.append("", &self.page.trailer(true))?;
        self.tidy();
        Ok(())
    }

    fn tidy(self) {
        for file in [self.results, self.junit, self.html] {
            file.tidy();
        }
    }

    fn create(folder: &Path, setup: &Setup, load: Option<&str>) -> Result<Self> {
        if folder.is_file() {
            return Err(Failure::file(folder, "is a file; --out takes a folder"));
        }
        if let Some(command) = command_of(&folder.join(FILE_NAME)).filter(|it| *it != setup.command) {
            let cause = format!("has the results of `inbench {command}`; name another folder");
            return Err(Failure::file(folder, cause));
        }
        fs::create_dir_all(folder).map_err(|error| Failure::file(folder, error))?;
        let mut files = Self {
            results: GrowingFile::create(folder.join(FILE_NAME))?,
            junit: GrowingFile::create(folder.join("junit.xml"))?,
            counts: junit::Counts::default(),
            html: GrowingFile::create(folder.join("report.html"))?,
            page: html::Page::default(),
            stand_ins: BTreeMap::new(),
        };
        let json = serde_json::to_string(setup).map_err(Failure::input)?;
        let figures = load.map(|it| format!("\n\"load\":{it},\n")).unwrap_or_default();
        files.results.append(
            &format!("{{\"format\":{FORMAT},\"setup\":{json},{figures}\"cases\":["),
            RESULTS_TRAILER,
        )?;
        files.junit.append(&(files.counts.header() + &junit::properties(setup)), junit::TRAILER)?;
        files.html.append(&html::Page::header(setup).map_err(Failure::input)?, &files.page.trailer(false))?;
        if let Some(figures) = load {
            files.html.append(&html::Page::load(figures), &files.page.trailer(false))?;
        }
        Ok(files)
    }

    fn publish(mut self) -> Result<Self> {
        [&mut self.results, &mut self.junit, &mut self.html]
            .into_iter()
            .try_for_each(GrowingFile::publish)?;
        Ok(self)
    }

    fn add_stand_in(&mut self, case: Case, is_earlier: bool, detail: Option<html::Detail>) -> Result<()> {
        let line = if is_earlier { self.page.add(&case, detail) } else { html::Page::stand_in(&case) };
        let places = self.append(&case, &line.map_err(Failure::input)?)?;
        self.stand_ins.insert(case.description.id.clone(), StandIn { case, is_earlier, places });
        Ok(())
    }

    /// Gives the places to blank for the case to go. In `results.json` that includes the comma after it.
    fn append(&mut self, case: &Case, html_line: &str) -> Result<[Range<u64>; 3]> {
        let separator = if self.counts.tests() == 0 { "\n" } else { ",\n" };
        let json = serde_json::to_string(case).map_err(Failure::input)?;
        let in_html = self.html.append(html_line, &self.page.trailer(false))?;
        let in_junit = self.junit.append(&junit::test_case(case), junit::TRAILER)?;
        self.counts.add(case);
        self.junit.write_at(0, &self.counts.header())?;
        let in_results = self.results.append(&format!("{separator}{json}"), RESULTS_TRAILER)?;
        let without_line_end = |place: Range<u64>| place.start..place.start.max(place.end - 1);
        let with_comma = in_results.start + separator.len() as u64..in_results.end + 1;
        Ok([with_comma, without_line_end(in_junit), without_line_end(in_html)])
    }

    fn withdraw(&mut self, id: &str) -> Result<()> {
        let Some(StandIn { case, is_earlier, places }) = self.stand_ins.remove(id) else { return Ok(()) };
        let [in_results, in_junit, in_html] = places;
        if is_earlier && in_html.is_empty() {
            self.page.uncount(&case);
        }
        self.counts.remove(&case);
        self.results.blank(in_results)?;
        self.junit.blank(in_junit)?;
        self.junit.write_at(0, &self.counts.header())?;
        self.html.blank(in_html)
    }
}

/// The case that stands for all that a command has not reached.
pub(super) fn unfinished(setup: &Setup) -> Case {
    let title = format!("What `inbench {}` has not reached", setup.command);
    Case::unreached(Description {
        id: UNFINISHED.into(),
        purpose: UNFINISHED.into(),
        title,
        ..Default::default()
    })
}

/// The command that wrote a `results.json`. That may be huge, and names it at its very start.
fn command_of(results: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(results).ok()?.take(100).read_to_end(&mut start).ok()?;
    let start = String::from_utf8_lossy(&start);
    let (command, _) = start.split_once(r#""command":""#)?.1.split_once('"')?;
    Some(command.to_owned())
}

//! The reports in a folder. Each is whole after every case, so a run that is killed loses nothing.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::{Case, Setup, Verdict, html, junit};
use crate::outcome::{Failure, Result};
use crate::text_file;

/// The version of `results.json` that this release writes.
const FORMAT: u32 = 1;
const RESULTS_TRAILER: &str = "\n]}\n";

pub(crate) struct Files {
    results: GrowingFile,
    junit: GrowingFile,
    counts: junit::Counts,
    html: GrowingFile,
    page: html::Page,
}

/// A file that ends in a trailer, before which it grows.
struct GrowingFile {
    path: PathBuf,
    file: File,
    /// Where the trailer starts.
    end: u64,
}

impl Files {
    pub(crate) fn create(folder: &Path, setup: &Setup) -> Result<Self> {
        if folder.is_file() {
            return Err(Failure::file(folder, "is a file; --out takes a folder"));
        }
        if let Some(command) = command_of(&folder.join("results.json")).filter(|it| it != setup.command) {
            return Err(Failure::file(
                folder,
                format!("has the results of `inbench {command}`; name another folder"),
            ));
        }
        fs::create_dir_all(folder).map_err(|error| Failure::file(folder, error))?;
        let page = html::Page::default();
        let head = html::Page::header(setup).map_err(Failure::input)?;
        let setup = serde_json::to_string(setup).map_err(Failure::input)?;
        let counts = junit::Counts::default();
        Ok(Self {
            results: GrowingFile::create(
                folder.join("results.json"),
                &format!("{{\"format\":{FORMAT},\"setup\":{setup},\"cases\":["),
                RESULTS_TRAILER,
            )?,
            junit: GrowingFile::create(folder.join("junit.xml"), &counts.header(), junit::TRAILER)?,
            counts,
            html: GrowingFile::create(folder.join("report.html"), &head, &page.trailer(false))?,
            page,
        })
    }

    pub(crate) fn add(&mut self, case: &Case) -> Result<()> {
        let separator = if self.counts.is_empty() { "\n" } else { ",\n" };
        let json = serde_json::to_string(case).map_err(Failure::input)?;
        self.results.append(&format!("{separator}{json}"), RESULTS_TRAILER)?;
        self.counts.add(case);
        self.junit.append(&junit::test_case(case), junit::TRAILER)?;
        self.junit.write_at(0, &self.counts.header())?;
        let line = self.page.add(case).map_err(|error| Failure::file(&self.html.path, error))?;
        self.html.append(&line, &self.page.trailer(false))
    }
}

/// Until then `report.html` calls itself incomplete, which is also right if this write fails.
impl Drop for Files {
    fn drop(&mut self) {
        let _ = self.html.append("", &self.page.trailer(!std::thread::panicking()));
    }
}

impl GrowingFile {
    fn create(path: PathBuf, header: &str, trailer: &str) -> Result<Self> {
        let file = File::create(&path).map_err(|error| Failure::file(&path, error))?;
        let mut growing = Self { path, file, end: 0 };
        growing.append(header, trailer)?;
        Ok(growing)
    }

    fn append(&mut self, text: &str, trailer: &str) -> Result<()> {
        self.write_at(self.end, &format!("{text}{trailer}"))?;
        self.end += text.len() as u64;
        Ok(())
    }

    fn write_at(&mut self, offset: u64, text: &str) -> Result<()> {
        let written: io::Result<()> =
            self.file.seek(SeekFrom::Start(offset)).and_then(|_| self.file.write_all(text.as_bytes()));
        written.map_err(|error| Failure::file(&self.path, error))
    }
}

/// The command that wrote a `results.json`. That may be huge, and names it at its very start.
fn command_of(results: &Path) -> Option<String> {
    let mut start = Vec::new();
    File::open(results).ok()?.take(100).read_to_end(&mut start).ok()?;
    let start = String::from_utf8_lossy(&start);
    let (command, _) = start.split_once(r#""command":""#)?.1.split_once('"')?;
    Some(command.to_owned())
}

/// The cases that neither passed nor were skipped in a `results.json`, or in the one in a folder.
pub(crate) fn read_unsettled(path: &Path, is_peer_built_in: bool) -> Result<BTreeSet<String>> {
    #[derive(Deserialize)]
    struct Results {
        format: u32,
        #[serde(default)]
        setup: Plan,
        cases: Vec<Entry>,
    }
    #[derive(Default, Deserialize)]
    #[serde(default)]
    struct Plan {
        command: String,
        built_in_peer: Option<bool>,
        planned: BTreeSet<String>,
    }
    #[derive(Deserialize)]
    struct Entry {
        id: String,
        verdict: Verdict,
    }
    let path = if path.is_dir() { path.join("results.json") } else { path.to_owned() };
    let results: Results =
        serde_json::from_str(&text_file::read(&path)?).map_err(|error| Failure::file(&path, error))?;
    if results.format != FORMAT {
        return Err(Failure::file(
            &path,
            format!("has format {}, and this inbench reads format {FORMAT}", results.format),
        ));
    }
    if results.setup.command == "check" {
        return Err(Failure::file(&path, "is from `inbench check`, whose calls cannot be run"));
    }
    if is_peer_built_in && results.setup.built_in_peer == Some(false) {
        return Err(Failure::file(&path, "is from a run on a link; give its --lab or --connect again"));
    }
    let mut unsettled = results.setup.planned;
    for Entry { id, verdict } in results.cases {
        match verdict {
            Verdict::Pass | Verdict::Skipped => unsettled.remove(&id),
            _ => unsettled.insert(id),
        };
    }
    Ok(unsettled)
}

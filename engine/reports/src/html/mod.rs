//! `report.html`: a fixed page, then its data as one line of JSON for each case.
//!
//! The page unpacks the messages of a case only when it is opened.

pub mod page_parts;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::Compression;
use flate2::write::ZlibEncoder;
use inbench_notation::Value;
use inbench_patterns::Check;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::{Case, Setup, Step, StepKind, Verdict, chart};

/// The cases that are listed. Each verdict has its own allowance, so passes never crowd out a failure.
const LISTED: Amount = Amount { cases: 5000, bytes: 30_000_000 };
/// The cases that also keep their messages, checks and capture.
const DETAILED: Amount = Amount { cases: 2500, bytes: 20_000_000 };

const TRAILER_WIDTH: usize = 200;
/// More than the limits above let a report grow to.
const MAX_SIZE: u64 = 200_000_000;

const SCRIPTS: [&str; 7] = [
    page_parts::SCRIPTS,
    include_str!("common.js"),
    include_str!("case.js"),
    include_str!("findings.js"),
    include_str!("load.js"),
    include_str!("print.js"),
    include_str!("page.js"),
];

#[derive(Default)]
pub(super) struct Page {
    written: BTreeMap<Verdict, Amount>,
    unlisted: BTreeMap<Verdict, usize>,
}

#[derive(Clone, Copy, Default, Serialize)]
struct Amount {
    cases: usize,
    bytes: usize,
}

#[derive(Serialize)]
struct Entry<'a> {
    #[serde(flatten)]
    case: &'a Case,
    /// Absent beyond the limit.
    #[serde(flatten)]
    detail: Option<Detail>,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Detail {
    /// Packed JSON: a list of [`Row`].
    steps: String,
    /// Packed pcapng.
    capture: String,
    culprit: Option<usize>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Row<'a> {
    Message {
        seconds: f64,
        port: &'a str,
        is_from_peer: bool,
        label: &'a str,
        value: &'a Value,
        deviations: Vec<String>,
    },
    Checks {
        seconds: f64,
        subject: &'a str,
        checks: &'a [Check],
    },
}

impl Page {
    pub(super) fn header(setup: &Setup) -> io::Result<String> {
        let page = include_str!("page.html").replace("/* style */", page_parts::STYLE);
        let about = line(&json!({ "setup": setup, "limits": { "listed": LISTED, "detailed": DETAILED } }))?;
        Ok(page.replace("/* scripts */", &SCRIPTS.join("\n")) + &about)
    }

    /// The line for the figures of a load, which are JSON.
    pub(super) fn load(figures: &str) -> String {
        as_line(&format!("{{\"load\":{figures}}}"))
    }

    /// The line for a case that has yet to end.
    pub(super) fn stand_in(case: &Case) -> io::Result<String> {
        line(&Entry { case, detail: None })
    }

    /// The line for a case, which is empty if it is only counted. `kept` is from an earlier report.
    pub(super) fn add(&mut self, case: &Case, kept: Option<Detail>) -> io::Result<String> {
        let written = self.written.entry(case.judgement.verdict).or_default();
        if !written.is_under(LISTED) {
            *self.unlisted.entry(case.judgement.verdict).or_default() += 1;
            return Ok(String::new());
        }
        // A case that has run has steps, unless the command has already dropped them.
        let is_bare = case.started.is_some() && case.steps.is_empty();
        let detail = match kept {
            _ if !written.is_under(DETAILED) => None,
            None if !is_bare => Some(Detail::of(case)?),
            kept => kept,
        };
        let text = line(&Entry { case, detail })?;
        written.cases += 1;
        written.bytes += text.len();
        Ok(text)
    }

    /// Takes back a case that was only counted.
    pub(super) fn uncount(&mut self, case: &Case) {
        self.unlisted.entry(case.judgement.verdict).and_modify(|count| *count -= 1);
    }

    /// It is padded, so that it covers the one before it.
    pub(super) fn trailer(&self, has_ended: bool) -> String {
        let mut state = json!({ "unlisted": self.unlisted });
        if has_ended {
            state["has_ended"] = true.into();
        }
        format!("{:TRAILER_WIDTH$}\n</script>\n</body>\n</html>\n", state.to_string())
    }
}

impl Amount {
    fn is_under(self, limit: Self) -> bool {
        self.cases < limit.cases && self.bytes < limit.bytes
    }
}

impl Detail {
    fn of(case: &Case) -> io::Result<Self> {
        let rows: Vec<Row> = case.steps.iter().map(Row::of).collect();
        Ok(Self {
            steps: pack(&serde_json::to_vec(&rows)?)?,
            capture: pack(&case.capture()?)?,
            culprit: chart::culprit(case),
        })
    }
}

impl<'a> Row<'a> {
    fn of(&Step { seconds, ref kind }: &'a Step) -> Self {
        match kind {
            StepKind::Checks { subject, checks } => Self::Checks { seconds, subject, checks },
            StepKind::Message(message) => Self::Message {
                seconds,
                port: &message.port,
                is_from_peer: message.is_from_peer,
                label: &message.label,
                value: &message.value,
                deviations: message.deviations.iter().map(ToString::to_string).collect(),
            },
        }
    }
}

/// The messages of each case in a report, by its id. There are none if it cannot be read.
pub(super) fn read_details(path: &Path) -> BTreeMap<String, Detail> {
    #[derive(Deserialize)]
    struct Detailed {
        id: String,
        #[serde(flatten)]
        detail: Detail,
    }
    let Ok(file) = File::open(path) else { return BTreeMap::new() };
    let lines = BufReader::new(file.take(MAX_SIZE)).lines().map_while(Result::ok);
    lines.filter_map(|line| serde_json::from_str(&line).ok()).map(|it: Detailed| (it.id, it.detail)).collect()
}

fn line(data: &impl Serialize) -> io::Result<String> {
    Ok(as_line(&serde_json::to_string(data)?))
}

/// Without a `<`, no text can end the element that holds the data.
fn as_line(json: &str) -> String {
    json.replace('<', "\\u003c") + "\n"
}

fn pack(bytes: &[u8]) -> io::Result<String> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
    encoder.write_all(bytes)?;
    Ok(BASE64_STANDARD.encode(encoder.finish()?))
}

//! The findings of a campaign: one for each cause, with its reproducer and its capture.

use std::fs;
use std::path::{Path, PathBuf};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_network::Clock;
use inbench_reports::{Description, Files, Setup, Verdict};
use inbench_signalling::Target;

use super::cause::{Cause, Traits, Trigger};
use super::execution::{self, Replayed};
use super::generator::Case;
use super::harness::{Harness, Trace};
use super::judge::Fault;

/// Where findings go when the user names no folder. It is made for the first.
const DEFAULT_FOLDER: &str = "findings";

pub struct Findings {
    clock: Clock,
    setup: Setup,
    folder: PathBuf,
    files: Option<Files>,
    pub all: Vec<Finding>,
}

pub struct Finding {
    pub id: String,
    pub case: Case,
    pub fault: Fault,
    pub(super) trace: Trace,
    pub verdict: Verdict,
    /// How many cases have shown it.
    pub count: u64,
    /// The forms in which its cause has been seen. The first is that of `case`.
    pub(super) causes: Vec<Cause>,
}

impl Findings {
    pub fn new(clock: Clock, setup: Setup, folder: Option<&Path>) -> Result<Self> {
        let files = folder.map(|folder| Files::open_ended(folder, &setup)).transpose()?;
        let folder = folder.unwrap_or(Path::new(DEFAULT_FOLDER)).to_owned();
        Ok(Self { clock, setup, folder, files, all: Vec::new() })
    }

    /// Counts a fault whose cause is known, and tells what sets that off.
    pub(super) fn count(&mut self, fault: &Fault, case: &Traits) -> Option<Trigger> {
        for known in &mut self.all {
            if let Some(cause) = known.causes.iter().find(|cause| cause.explains(fault, case)) {
                known.count += 1;
                return Some(cause.trigger);
            }
        }
        None
    }

    fn paths(&self, finding: &Finding) -> [PathBuf; 2] {
        ["lua", "pcapng"].map(|it| self.folder.join(format!("{}.{it}", finding.id)))
    }

    /// Writes the reproducer and the capture, in place of any earlier ones of this finding.
    pub(super) fn save(&mut self, harness: &Harness, finding: &Finding) -> Result<inbench_reports::Case> {
        if self.files.is_none() {
            self.files = Some(Files::open_ended(&self.folder, &self.setup)?);
        }
        let [script, capture] = self.paths(finding);
        let mut case = self.report(harness, finding);
        fs::write(&script, reproducer(harness, finding)).map_err(|error| Failure::file(&script, error))?;
        case.capture()
            .and_then(|bytes| fs::write(&capture, bytes))
            .map_err(|it| Failure::file(&capture, it))?;
        let notes = [format!("reproducer: {}", script.display()), format!("capture: {}", capture.display())];
        case.judgement.notes.extend(notes);
        Ok(case)
    }

    /// Saves a finding for good and reports it, unless shrinking has shown it to be an earlier one again.
    pub(super) fn add(&mut self, harness: &Harness, finding: Finding) -> Result<()> {
        let paths = self.paths(&finding);
        let is_met_again = |known: &Cause| finding.causes.iter().any(|cause| known.is_like(cause));
        if let Some(known) = self.all.iter_mut().find(|known| known.causes.iter().any(is_met_again)) {
            known.count += 1;
            // A fault of chance explains no case, and there is no end to them.
            known.causes.extend(finding.causes.into_iter().filter(|it| it.trigger != Trigger::Chance));
            for path in paths {
                fs::remove_file(&path).map_err(|error| Failure::file(&path, error))?;
            }
            return Ok(());
        }
        let case = self.save(harness, &finding)?;
        self.all.push(finding);
        self.files.as_mut().map_or(Ok(()), |files| files.add(&case))?;
        let (id, judgement) = (&case.description.id, &case.judgement);
        let verdict = judgement.verdict.name();
        log::result(format_args!("{verdict}: {id}: {}\n{}", judgement.reason, judgement.details()))
            .map_err(Failure::cut_short)
    }

    /// Puts the coverage tables beside the reports, if there are any.
    pub(super) fn save_coverage(&self, tables: &str) -> Result<()> {
        let path = self.folder.join("coverage.txt");
        self.files
            .iter()
            .try_for_each(|_| fs::write(&path, tables).map_err(|error| Failure::file(&path, error)))
    }

    /// The campaign has run all its cases.
    pub(super) fn finish(&mut self) -> Result<()> {
        self.files.take().map_or(Ok(()), Files::finish)
    }

    fn report(&self, harness: &Harness, finding: &Finding) -> inbench_reports::Case {
        let Finding { id, case, fault, trace, verdict, .. } = finding;
        let started = trace.start().unwrap_or(self.clock.start);
        let Replayed { mut judgement, steps } =
            execution::verdict(std::slice::from_ref(fault), harness.chart(trace, started));
        judgement.verdict = *verdict;
        judgement.reason = format!("{} after {case}", fault.summary);
        let note = match finding.causes.first().map(|cause| cause.trigger) {
            Some(Trigger::Chance) => Some("it did not happen a second time"),
            Some(Trigger::State) => Some("it also happens with no operation sent"),
            Some(Trigger::Undecodable) => Some("it also happens with other arguments that cannot be decoded"),
            _ => None,
        };
        judgement.notes.extend(note.map(Into::into));
        inbench_reports::Case {
            description: Description {
                id: id.clone(),
                purpose: id.clone(),
                title: case.to_string(),
                clause: fault.clause.map(Into::into),
                protocol: harness.protocol.name.into(),
                checks: vec![fault.rule.demand().into()],
                ..Description::default()
            },
            judgement,
            started: Some(self.clock.time_of(started)),
            seconds: steps.last().map_or(0.0, |step| step.seconds),
            not_applicable: Vec::new(),
            steps,
        }
    }
}

fn reproducer(harness: &Harness, finding: &Finding) -> String {
    let Finding { id, case, fault, .. } = finding;
    let stimulus: String =
        case.stimulus().to_lua(harness.protocol).iter().map(|it| format!("      {it}\n")).collect();
    let peer = if harness.target == Target::Scp { "  peer = \"scp\",\n" } else { "" };
    format!(
        "\
-- Found by `inbench fuzz`: {summary}.
-- Replay it with `inbench run {id}.lua` and the same lab options.

purpose {{
  id = \"{id}\",
  title = \"{case}\",
  protocol = \"{protocol}\",
{peer}  alone = true,
  run = function(t)
    t:provoke {{
{stimulus}    }}
  end,
}}
",
        summary = fault.summary,
        protocol = harness.protocol.name,
    )
}

//! What the doctor has to say.

use inbench_io::outcome::Status;
use inbench_reports::{Case, Verdict};

use crate::Steps;
use crate::suite::Probe;

pub(super) const STOPPED: &str = "stopped before the end";

pub struct Diagnosis {
    pub lines: Vec<String>,
    pub status: Status,
    /// The causes of failure in the cases that were run.
    pub(super) causes: Vec<String>,
}

impl Diagnosis {
    pub(super) fn of_steps(steps: &Steps) -> Self {
        let mut lines: Vec<_> =
            steps.passed.iter().map(|(step, text)| format!("ok    {step}: {text}")).collect();
        let status = match &steps.finding {
            Some(finding) => {
                lines.push(finding.to_string());
                finding.status
            }
            None if steps.is_complete => Status::Well,
            None => {
                lines.push(STOPPED.into());
                Status::Undecided
            }
        };
        Self { lines, status, causes: Vec::new() }
    }

    /// Each cause of failure is told once.
    pub(super) fn add(&mut self, Probe { step, shows, .. }: &Probe, case: &Case) {
        let (id, judgement) = (&case.description.id, &case.judgement);
        let new: Vec<_> = judgement.causes.iter().filter(|it| !self.causes.contains(&it.cause)).collect();
        let reason = &judgement.reason;
        self.lines.push(match judgement.verdict {
            Verdict::Pass if judgement.waived.is_empty() => format!("ok    {step}: {shows} ({id})"),
            Verdict::Pass => format!("ok    {step}: {shows} ({id}, with waivers)"),
            Verdict::Skipped => format!("skip  {step}: {reason} ({id})"),
            Verdict::Fail if new.is_empty() => format!("FAIL  {step}: as above ({id})"),
            Verdict::Fail => format!("FAIL  {step}: {reason} ({id})"),
            verdict => format!("FAIL  {step}: {}: {reason} ({id})", verdict.name()),
        });
        for cause in new {
            self.lines.push(format!("      difference: {}", cause.cause));
            if !cause.look_at.is_empty() {
                self.lines.push(format!("      look at: {}", cause.look_at.join(", ")));
            }
            self.causes.push(cause.cause.clone());
        }
    }

    pub(super) fn conclude(&mut self, worst: Verdict) {
        self.status = worst.status();
        self.lines.push(match self.status {
            Status::Well => "the lab is ready for `inbench run`".into(),
            Status::AgainstPeer => "the lab is not ready: each difference would fail many cases".into(),
            _ => "the lab is not ready: a case could not be judged".into(),
        });
    }
}

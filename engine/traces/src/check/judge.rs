//! From a call that has ended to its case.

use std::time::Duration;

use inbench_io::outcome::Result;
use inbench_lab::protocols::is_cap;
use inbench_notation::Value;
use inbench_reports::differences::Differences;
use inbench_reports::{Case, Description, Judgement, Step, StepKind, Verdict};

use super::Rules;
use super::call::{Call, Role};
use super::events::{self, Event, Opened, side_of};
use super::script::{Findings, Script};
use crate::decode::recognition::Basis;

pub(super) struct Judge<'a> {
    rules: &'a Rules,
    script: Script,
}

impl<'a> Judge<'a> {
    pub(super) fn new(rules: &'a Rules) -> Result<Self> {
        Ok(Self { rules, script: Script::new(rules)? })
    }

    /// A case that passes has its messages and checks only if `keeps_detail`.
    pub(super) fn judge(&self, call: &Call, keeps_detail: bool) -> Case {
        let mut messages = events::open(call, keeps_detail);
        let start = messages.first().map_or(0.0, |first| first.message.stamp.seconds);
        let seconds = |message: &Opened| (message.message.stamp.seconds - start).max(0.0);
        let step = |it: &Opened| Step { seconds: seconds(it), kind: StepKind::Message(it.for_report()) };
        let chart: Vec<Step> = messages.iter().filter(|_| keeps_detail).map(step).collect();
        let purpose = purpose_of(call);
        let waivers = self.rules.waivers.iter().filter(|waiver| waiver.is_for_case(&purpose, &purpose));
        let mut differences = Differences::new(waivers.cloned().collect());
        let excuse = self.check_encoding(call, &messages, &mut differences);

        let mut events = Vec::new();
        for (index, it) in messages.iter_mut().enumerate() {
            it.take_events(index, &mut events);
        }
        let description = self.describe(call, &messages, &events);
        let Findings { mut judgement, checks, not_applicable } = if differences.has_failed() {
            let judgement = differences.conclude(Judgement::new(Verdict::Pass, ""));
            Findings { judgement, checks: Vec::new(), not_applicable: Vec::new() }
        } else {
            self.script.run(call, &messages, events, differences, keeps_detail)
        };
        if let Some(excuse) = excuse {
            judgement = excused(judgement, excuse);
        }
        self.rules.hints.explain(&mut judgement, &description.protocol, &[]);
        if judgement.verdict != Verdict::Pass && !keeps_detail {
            return self.judge(call, true);
        }
        let mut steps = Vec::new();
        for (index, step) in chart.into_iter().enumerate() {
            let seconds = step.seconds;
            steps.push(step);
            let made = checks.iter().filter(|(message, _)| *message == index);
            steps.extend(made.map(|(_, kind)| Step { seconds, kind: kind.clone() }));
        }
        let started = Duration::try_from_secs_f64(start).ok().and_then(|it| self.rules.start.checked_add(it));
        Case {
            description,
            judgement,
            started,
            seconds: messages.last().map_or(0.0, seconds),
            not_applicable,
            steps,
        }
    }

    /// Notes what the switch, or an SCP in CAP, has encoded wrongly. Gives why the switch cannot be blamed for anything, if it cannot.
    fn check_encoding(
        &self,
        call: &Call,
        messages: &[Opened],
        differences: &mut Differences,
    ) -> Option<String> {
        for opened in messages {
            let is_first = !differences.has_failed();
            for violation in opened.reading.deviations.iter().filter(|it| !it.is_extension) {
                let is_scps = !opened.message.is_sent
                    && matches!(opened.strand.role, Role::Dialogue(protocol, basis) if is_cap(protocol) && basis != Basis::BestFit);
                let text = format!(
                    "{}{} on {} in {}",
                    opened.label(),
                    if is_scps { " from the SCP" } else { "" },
                    opened.port,
                    self.rules.place(opened.message.stamp)
                );
                if !opened.message.is_sent && !is_scps {
                    let excuse =
                        format!("the switch received a faulty message: {text} is malformed: {violation}");
                    return is_first.then_some(excuse);
                }
                differences.hold_encoding(
                    &text,
                    side_of(opened.strand.role),
                    &opened.reading.value,
                    violation,
                );
            }
            if is_first
                && differences.has_failed()
                && matches!(opened.strand.role, Role::Dialogue(_, Basis::BestFit))
            {
                return Some(
                    call.doubt.unwrap_or("the protocol is a guess; name it with --protocol").to_owned(),
                );
            }
        }
        None
    }

    fn describe(&self, call: &Call, messages: &[Opened], events: &[Event]) -> Description {
        let digits = |fields: &[&str]| {
            let numbers = events.iter().flat_map(|event| fields.iter().filter_map(|it| event.value.get(it)));
            numbers.filter_map(|number| number.get("digits").and_then(Value::as_str)).next()
        };
        let from = digits(&["callingPartyNumber"]).map(|digits| format!(" from {digits}"));
        let to = digits(&["calledPartyNumber", "calledPartyBCDNumber"]).map(|digits| format!(" to {digits}"));
        let place = messages.first().map(|first| self.rules.place(first.message.stamp));
        let protocol = call.protocol().map_or("", |protocol| protocol.name);
        let has_isup = call.has(Role::Incoming);
        let unseen = "The mapping to and from ISUP: no IAM brought this call to the switch.";
        Description {
            id: [place, from, to].into_iter().flatten().collect(),
            purpose: purpose_of(call),
            title: format!(
                "Captured calls with {protocol} at point code {}",
                self.rules.variant.format_point_code(call.switch)
            ),
            protocol: protocol.to_owned(),
            not_observed: (!has_isup).then(|| unseen.to_owned()).into_iter().collect(),
            ..Description::default()
        }
    }
}

fn purpose_of(call: &Call) -> String {
    format!("{}_at_{}", call.protocol().map_or("", |protocol| protocol.name), call.switch)
}

/// What would be a failure is inconclusive.
fn excused(mut judgement: Judgement, excuse: String) -> Judgement {
    if judgement.verdict != Verdict::Fail {
        judgement.notes.push(excuse);
        return judgement;
    }
    Judgement { notes: vec![judgement.reason], ..Judgement::new(Verdict::Inconclusive, excuse) }
}

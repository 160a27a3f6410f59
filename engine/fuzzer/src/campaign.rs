//! Runs case after case, and follows up each new fault: saves it, repeats it, and shrinks it.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use inbench_io::log;
use inbench_io::outcome::{Failure, Result, Status, print_last};
use inbench_reports::Verdict;
use inbench_signalling::Target;
use indicatif::{ProgressBar, ProgressStyle};

use super::cause::{Cause, Traits, Trigger};
use super::coverage::Coverage;
use super::execution::{self, Outcome};
use super::findings::{Finding, Findings};
use super::generator::{Case, Generator};
use super::harness::{Harness, Trace};
use super::judge::{Fault, Rule};
use super::tree::Node;
use super::{State, Stimulus, calls};

/// A state is given up when the peer does not get there this many times in a row.
const MAX_MISSES: u32 = 3;
/// How often a new fault is given the chance to happen again.
const REPEATS: usize = 2;
/// How many fields are taken out of an argument to see whether the fault needs them.
const MAX_PRUNINGS: usize = 100;
/// Arguments that no decoder can take: one of no known type, and a SEQUENCE whose field is cut short.
const UNDECODABLE: [&[u8]; 2] = [&[0xdf, 0x7f, 0x00], &[0x30, 0x02, 0x80, 0x05]];

pub struct Limits {
    pub cases: u64,
    /// The least time from one execution to the next.
    pub interval: Duration,
    /// How long a fallen peer is waited for.
    pub patience: Duration,
    /// Whether the user has named the states, so that each must be reached.
    pub needs_all_states: bool,
}

pub struct Campaign {
    harness: Rc<Harness>,
    generator: Generator,
    pub findings: Findings,
    limits: Limits,
    pub coverage: Coverage,
    bar: ProgressBar,
    misses: BTreeMap<State, u32>,
    pub unreachable: Vec<State>,
    is_peer_down: bool,
    next_start: Option<Instant>,
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Campaign {
    pub fn new(generator: Generator, findings: Findings, limits: Limits) -> Self {
        let bar = ProgressBar::new(limits.cases);
        if let Ok(style) = ProgressStyle::with_template("{bar:30} {pos}/{len} cases, {eta} to go  {msg}") {
            bar.set_style(style);
        }
        log::make_room_for(&bar);
        let (harness, (coverage, misses, unreachable)) = (generator.harness.clone(), Default::default());
        Self {
            harness,
            generator,
            findings,
            limits,
            coverage,
            bar,
            misses,
            unreachable,
            is_peer_down: false,
            next_start: None,
        }
    }

    /// Fails if the peer cannot be tested, or no longer.
    pub async fn run(&mut self) -> Result<()> {
        let harness = self.harness.clone();
        calls::await_service(&harness, harness.lab.timers.recovery.duration()).await.map_err(|reason| {
            Failure::undecided(format!("a plain call does not work to begin with: {reason}"))
        })?;
        let mut previous = None;
        while self.coverage.cases < self.limits.cases
            && let Some(case) = self.generator.next_case(&self.unreachable)
        {
            let stimulus = case.stimulus();
            match self.attempt(&stimulus).await? {
                Ok(Outcome { faults, is_refused, trace }) => {
                    self.misses.remove(&case.state);
                    self.coverage.add(&harness, &case, is_refused);
                    self.bar.inc(1);
                    for fault in faults {
                        let is_stuck = fault.rule.is_about_being_stuck();
                        let trigger = self.follow_up(&case, fault, &trace).await?;
                        // What else is left undone in a call that the case got stuck follows from that.
                        if is_stuck && trigger != Trigger::State {
                            break;
                        }
                    }
                    previous = Some((case, trace));
                }
                Err(miss) => {
                    self.note_miss(case.state, &miss);
                    let trouble = calls::plain_call(&harness).await.err();
                    self.is_peer_down = trouble.is_some();
                    // If the peer fell late, the case before is the best guess at why.
                    if let (Some(reason), Some((case, trace))) = (trouble, previous.take()) {
                        self.follow_up(&case, execution::down(reason), &trace).await?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Prints the coverage and the findings, and tells how the campaign went.
    pub fn finish(mut self, outcome: Result<()>) -> Result<Status> {
        self.bar.finish_and_clear();
        let (findings, cases) = (&self.findings.all, self.coverage.cases);
        if cases > 0 {
            let tables = self.coverage.tables(&self.generator);
            self.findings.save_coverage(&tables)?;
            let line = |it: &Finding| {
                format!("{}: {} after {} ({})\n", it.id, it.fault.summary, it.case, counted(it.count, "case"))
            };
            let (list, seed) = (findings.iter().map(line).collect::<String>(), self.generator.seed);
            print_last(format_args!(
                "\n{tables}\n{list}seed {seed}: {}, {}",
                counted(cases, "case"),
                counted(findings.len() as u64, "finding")
            ))?;
        }
        let is_short =
            cases < self.limits.cases || self.limits.needs_all_states && !self.unreachable.is_empty();
        let status = outcome
            .map_or_else(Failure::report, |()| if is_short { Status::Undecided } else { Status::Well });
        let worst = findings.iter().map(|finding| finding.verdict).max();
        if cases >= self.limits.cases {
            self.findings.finish()?;
        }
        Ok(worst.filter(|_| status != Status::WrongInput).map_or(status, Verdict::status))
    }

    async fn attempt(&mut self, stimulus: &Stimulus) -> Result<std::result::Result<Outcome, String>> {
        let harness = self.harness.clone();
        self.in_turn(execution::run(&harness, stimulus)).await
    }

    /// One execution, when its time has come and the peer is well.
    async fn in_turn(
        &mut self,
        execution: impl Future<Output = std::result::Result<Outcome, String>>,
    ) -> Result<std::result::Result<Outcome, String>> {
        let harness = self.harness.clone();
        let pause = self.next_start.map(|start| start.saturating_duration_since(harness.wire().now));
        if harness.wait(pause.unwrap_or_default(), |wire| wire.is_stopped).await {
            return Err(Failure::undecided("the campaign was interrupted"));
        }
        if std::mem::take(&mut self.is_peer_down) {
            self.await_return().await?;
        }
        self.next_start = Some(harness.wire().now + self.limits.interval);
        let outcome = execution.await;
        let rules: Vec<Rule> = outcome.iter().flat_map(|it| &it.faults).map(|fault| fault.rule).collect();
        self.is_peer_down = rules.contains(&Rule::Down);
        // A stuck call can leave a circuit busy at the switch's end alone, where a later case would trip over it.
        if rules.iter().any(|rule| rule.is_about_being_stuck()) {
            calls::reset_circuits(&harness).await;
        }
        Ok(outcome)
    }

    async fn await_return(&self) -> Result<()> {
        let (peer, patience) = (self.harness.target.noun(), self.limits.patience);
        log::block(format_args!("waiting up to {} s for the {peer} to come back", patience.as_secs_f64()));
        calls::await_service(&self.harness, patience)
            .await
            .map_err(|reason| Failure::undecided(format!("the {peer} has not come back: {reason}")))
    }

    fn note_miss(&mut self, state: State, reason: &str) {
        let misses = self.misses.entry(state).or_default();
        *misses += 1;
        if *misses == MAX_MISSES {
            log::block(format_args!("the state {} is left out: {reason}", state.name()));
            self.unreachable.push(state);
        }
    }

    /// Tells what sets the fault off.
    async fn follow_up(&mut self, case: &Case, fault: Fault, trace: &Trace) -> Result<Trigger> {
        let protocol = self.harness.protocol;
        let traits = Traits::of(case, protocol);
        if let Some(trigger) = self.findings.count(&fault, &traits) {
            return Ok(trigger);
        }
        let id = format!("{}-{}-{}", fault.rule.name(), self.generator.seed, case.number);
        let (case, trace) = (case.clone(), trace.clone());
        let mut finding =
            Finding { id, case, fault, trace, verdict: Verdict::Fail, count: 1, causes: Vec::new() };
        self.findings.save(&self.harness, &finding)?;
        let outcome = self.investigate(&mut finding).await;
        if let Ok(trigger) = outcome {
            finding.causes.push(Cause::new(&finding.fault, trigger, Traits::of(&finding.case, protocol)));
            // Shrinking may have left the state in which the fault was met.
            if trigger == Trigger::State {
                finding.causes.push(Cause::new(&finding.fault, trigger, traits));
            }
        }
        self.findings.add(&self.harness, finding)?;
        self.bar.set_message(counted(self.findings.all.len() as u64, "finding"));
        outcome
    }

    async fn investigate(&mut self, finding: &mut Finding) -> Result<Trigger> {
        for _ in 0..REPEATS {
            if self.adopt(finding, finding.case.clone()).await? {
                self.shrink(finding).await?;
                return self.find_trigger(finding).await;
            }
        }
        // What the peer sent is in the capture. What it did not send may have been lost on the way.
        if finding.fault.rule.is_about_messages() {
            return Ok(Trigger::of(&finding.case, &finding.fault));
        }
        finding.verdict = Verdict::Inconclusive;
        Ok(Trigger::Chance)
    }

    /// Tries whether the fault is wider than its shrunk case.
    async fn find_trigger(&mut self, finding: &Finding) -> Result<Trigger> {
        let (harness, stimulus) = (self.harness.clone(), finding.case.stimulus());
        let shows = |outcome: std::result::Result<Outcome, String>| {
            outcome.is_ok_and(|it| it.faults.iter().any(|fault| fault.symptom == finding.fault.symptom))
        };
        if !finding.fault.rule.is_about_messages() {
            // With no operation there would be no dialogue in the state idle.
            let state = if stimulus.state == State::Idle { State::Monitoring } else { stimulus.state };
            let control = Stimulus { state, twist: None, ..stimulus.clone() };
            if shows(self.in_turn(execution::run_control(&harness, &control)).await?) {
                return Ok(Trigger::State);
            }
        }
        let trigger = Trigger::of(&finding.case, &finding.fault);
        if trigger != Trigger::Mutation || stimulus.flaw(harness.protocol).is_none() {
            return Ok(trigger);
        }
        for argument in UNDECODABLE {
            let other = Stimulus { argument: Some(argument.into()), ..stimulus.clone() };
            if !shows(self.attempt(&other).await?) {
                return Ok(trigger);
            }
        }
        Ok(Trigger::Undecodable)
    }

    /// Takes out of the case whatever the fault does not need.
    async fn shrink(&mut self, finding: &mut Finding) -> Result<()> {
        let (protocol, target) = (self.harness.protocol, self.harness.target);
        let case = finding.case.clone();
        if case.twist.is_some() {
            self.adopt(finding, Case { twist: None, ..case }).await?;
        } else if let Some((_, _, sound)) = &case.mutation {
            let argument = Node::argument(protocol.type_of(case.operation.argument), sound);
            self.adopt(finding, Case { argument, mutation: None, ..case }).await?;
        }
        let state = if target == Target::Ssp { State::Waiting } else { State::Idle };
        if state < finding.case.state && finding.case.twist.is_none_or(|twist| twist.fits(state, target)) {
            self.adopt(finding, Case { state, ..finding.case.clone() }).await?;
        }
        let (mut number, mut prunings) = (1, 0);
        while number < finding.case.argument.size() && prunings < MAX_PRUNINGS {
            let mut smaller = finding.case.clone();
            let is_pruned = smaller.argument.prune(number).is_some();
            prunings += usize::from(is_pruned);
            if !(is_pruned && self.adopt(finding, smaller).await?) {
                number += 1;
            }
        }
        Ok(())
    }

    /// Makes `case` that of the finding if it shows the same fault, and tells whether it does.
    async fn adopt(&mut self, finding: &mut Finding, case: Case) -> Result<bool> {
        let Ok(outcome) = self.attempt(&case.stimulus()).await? else { return Ok(false) };
        let same = outcome.faults.into_iter().find(|fault| fault.symptom == finding.fault.symptom);
        let Some(fault) = same else { return Ok(false) };
        (finding.case, finding.fault, finding.trace) = (case, fault, outcome.trace);
        Ok(true)
    }
}

//! One case from start to end: set-up, the stimulus, the reaction, clearing, and a plain call.

use std::rc::Rc;
use std::time::Instant;

use inbench_patterns::Check;
use inbench_reports::{Judgement, Step, StepKind, Verdict};
use inbench_signalling::Target;
use inbench_tcap::{Code, Component, Group};

use super::dialogue::{Dialogue, FIRST_PROBE_ID, STIMULUS_ID, UNKNOWN_OPERATION, invoke};
use super::due::Due;
use super::harness::{Harness, Trace, Wire};
use super::judge::{Fault, Reaction, Rule};
use super::twist::{Draft, Place};
use super::{State, Stimulus, calls};

pub(super) struct Outcome {
    /// At most one for each rule.
    pub(super) faults: Vec<Fault>,
    /// Whether a reject, an error or an abort came.
    pub(super) is_refused: bool,
    pub(super) trace: Trace,
}

/// What became of the stimulus of a script.
pub struct Replayed {
    pub judgement: Judgement,
    pub steps: Vec<Step>,
}

struct Execution<'a> {
    harness: &'a Harness,
    stimulus: &'a Stimulus,
    /// How many messages had come before the stimulus.
    earlier: usize,
    next_probe: i8,
}

/// Fails, with what did not happen, if the dialogue does not get to the state for the stimulus.
pub(super) async fn run(harness: &Harness, stimulus: &Stimulus) -> Result<Outcome, String> {
    execute(harness, stimulus, true).await
}

/// Does all but send the stimulus, to show what the peer does by itself.
pub(super) async fn run_control(harness: &Harness, stimulus: &Stimulus) -> Result<Outcome, String> {
    execute(harness, stimulus, false).await
}

async fn execute(harness: &Harness, stimulus: &Stimulus, is_sent: bool) -> Result<Outcome, String> {
    harness.wire().take_trace();
    if let Err(reason) = calls::reach(harness, stimulus).await {
        let _ = calls::clear(harness).await;
        return Err(reason);
    }
    let earlier = harness.wire().dialogue.received.len();
    let mut execution = Execution { harness, stimulus, earlier, next_probe: FIRST_PROBE_ID };
    let silence = execution.provoke(is_sent).await.err();
    let is_refused = execution.reaction(&harness.wire()).is_refusal();
    let [after_release, after_abort] = [execution.release().await, execution.abort().await];
    let circuit = calls::await_idle_circuits(harness).await.err();
    let mut faults = execution.reaction(&harness.wire()).faults();
    faults.dedup_by_key(|fault| fault.rule);
    match calls::plain_call(harness).await {
        // That explains whatever else was left undone.
        Err(reason) => faults.push(down(reason)),
        Ok(()) => {
            faults.extend(silence.or(after_release.and(after_abort).err()));
            faults.extend(circuit.map(|it| Rule::CircuitHangs.broken("a circuit is left hanging", it)));
        }
    }
    Ok(Outcome { faults, is_refused, trace: harness.wire().take_trace() })
}

pub(super) fn down(reason: String) -> Fault {
    Rule::Down.broken("a plain call no longer works", reason)
}

/// Runs one execution on a peer that is well, for a script.
pub async fn replay(harness: Rc<Harness>, stimulus: Stimulus, started: Instant) -> Replayed {
    let undecided = |reason| {
        let trace = harness.wire().take_trace();
        Replayed {
            judgement: Judgement::new(Verdict::Inconclusive, reason),
            steps: harness.chart(&trace, started),
        }
    };
    if let Err(reason) = calls::await_service(&harness, harness.lab.timers.recovery.duration()).await {
        return undecided(format!("a plain call does not work to begin with: {reason}"));
    }
    match run(&harness, &stimulus).await {
        Ok(outcome) => verdict(&outcome.faults, harness.chart(&outcome.trace, started)),
        Err(reason) => undecided(format!("the state {} is not reached: {reason}", stimulus.state.name())),
    }
}

/// Ends a chart with a check for each rule.
pub(super) fn verdict(faults: &[Fault], mut steps: Vec<Step>) -> Replayed {
    let check = |rule: Rule| {
        let fault = faults.iter().find(|fault| fault.rule == rule);
        Check {
            field: rule.name().into(),
            expected: rule.demand().into(),
            actual: fault.map_or("as expected".into(), |fault| fault.detail.clone()),
            holds: fault.is_none(),
            ..Check::default()
        }
    };
    let checks: Vec<Check> = Rule::all().map(check).collect();
    let judgement = match faults.first() {
        Some(fault) => Judgement {
            failed_checks: checks.iter().filter(|check| !check.holds).cloned().collect(),
            ..Judgement::new(Verdict::Fail, &fault.summary)
        },
        None => Judgement::new(Verdict::Pass, ""),
    };
    let seconds = steps.last().map_or(0.0, |step| step.seconds);
    steps.push(Step { seconds, kind: StepKind::Checks { subject: "the reaction".into(), checks } });
    Replayed { judgement, steps }
}

impl<'a> Execution<'a> {
    fn reaction<'w>(&self, wire: &'w Wire) -> Reaction<'w>
    where
        'a: 'w,
    {
        let (dialogue, messages) = (&wire.dialogue, &wire.dialogue.received[self.earlier..]);
        Reaction { harness: self.harness, stimulus: self.stimulus, dialogue, messages }
    }

    /// Sends the stimulus, and waits until the peer has dealt with it.
    async fn provoke(&mut self, is_sent: bool) -> Result<(), Fault> {
        let harness = self.harness;
        // A peer need not take segmented messages.
        let is_whole = !is_sent || self.send_stimulus(&mut harness.wire()) == 1;
        let can_probe = is_whole && harness.target == Target::Ssp && self.stimulus.state != State::Idle;
        if can_probe && self.probe().await.is_none() {
            return Err(Due::after_probe(harness).missed());
        }
        let is_answered = |wire: &Wire| self.reaction(wire).is_answer();
        if is_sent
            && is_whole
            && let Some(due) = Due::after(harness, self.stimulus)
            && !harness.expect_within(due.time, is_answered).await
        {
            return Err(due.missed());
        }
        if !can_probe {
            harness.expect_within(harness.lab.timers.quiet.duration(), is_answered).await;
        }
        Ok(())
    }

    /// Tells how many units it takes.
    fn send_stimulus(&self, wire: &mut Wire) -> usize {
        let Stimulus { operation, argument, twist, .. } = self.stimulus;
        // A message that may be discarded must not be the one that sets the dialogue up.
        if !wire.dialogue.has_sent
            && wire.dialogue.is_open()
            && twist.is_some_and(|it| it.place != Place::First)
        {
            wire.send(Vec::new());
        }
        let dialogue = &mut wire.dialogue;
        // A report of a resource is linked to the invocation that it is about (TS 29.078 §14.1.1.4.1).
        let is_parent = |code| {
            self.harness
                .protocol
                .operations()
                .any(|it| it.code == code && it.linked.contains(&operation.name))
        };
        let linked = dialogue.invokes().rfind(|it| is_parent(it.1)).map(|it| it.0);
        let message = dialogue.next_message(vec![Component::Invoke {
            id: STIMULUS_ID,
            linked,
            operation: Code::Local(operation.code),
            parameter: argument.clone(),
        }]);
        let peer_invoke = dialogue.invokes().next_back().map_or(0, |it| it.0);
        let bytes = match twist {
            Some(twist) => (twist.emit)(Draft { message, spare_id: dialogue.spare_id, peer_invoke }),
            None => message.emit(),
        };
        wire.send_bytes(bytes)
    }

    /// Sends what any open dialogue answers: ActivityTest to a switch, an unknown operation to an SCP.
    /// A closed one gets an abort from TCAP (Q.774 table 7).
    fn send_probe(&mut self) -> i8 {
        let test = if self.harness.target == Target::Ssp {
            self.harness.protocol.operation("activityTest").ok()
        } else {
            None
        };
        let id = self.next_probe;
        self.next_probe += 1;
        self.harness.wire().send(vec![invoke(
            id,
            test.map_or(UNKNOWN_OPERATION, |it| Code::Local(it.code)),
            None,
        )]);
        id
    }

    /// Whether the dialogue is open at the peer's end. Nothing if the peer does not say.
    async fn probe(&mut self) -> Option<bool> {
        let id = self.send_probe();
        // A message that cannot be read may have been the answer.
        let is_settled = |it: &Dialogue| it.is_closed || it.has_answered(id) || it.flaw.is_some();
        let time = Due::after_probe(self.harness).time;
        let has_answered = self.harness.expect_within(time, |wire| is_settled(&wire.dialogue)).await;
        let dialogue = &self.harness.wire().dialogue;
        has_answered.then(|| dialogue.is_open() && dialogue.has_answered(id))
    }

    /// The caller hangs up. Unless the switch asks what to do about that, it must let go of the dialogue.
    async fn release(&mut self) -> Result<(), Fault> {
        let (harness, operation) = (self.harness, self.stimulus.operation);
        // Parties that the SCF has added or set apart do not go with the caller.
        let has_free_parties = self.stimulus.state == State::Idle
            || operation.group == Group::CallPartyHandling
            || operation.name == "initiateCallAttempt";
        harness.wire().exchanges.hang_up(has_free_parties);
        if harness.target == Target::Scp || has_free_parties {
            return Ok(());
        }
        let is_excused =
            |wire: &Wire| wire.dialogue.is_closed || asks_for_instructions(harness, &wire.dialogue);
        let is_released = harness.expect(|wire| wire.exchanges.caller().is_none() || is_excused(wire)).await;
        // The first probe finds a prearranged end at once. The second comes when any reports must have left.
        let hangs = is_released
            && !is_excused(&harness.wire())
            && self.probe().await == Some(true)
            && !harness.expect(is_excused).await
            && self.probe().await == Some(true);
        let detail = "it still answers activityTest after the caller's release, and has asked for nothing";
        if hangs { Err(Rule::DialogueHangs.broken("the dialogue outlasts its call", detail)) } else { Ok(()) }
    }

    /// Aborts the dialogue, which must then be gone.
    async fn abort(&mut self) -> Result<(), Fault> {
        let harness = self.harness;
        let is_open = harness.wire().dialogue.is_open();
        // A peer that aborts a twisted message may not have seen which dialogue it was for.
        if is_open || self.stimulus.twist.is_some() {
            harness.wire().abort();
        }
        if is_open {
            let id = self.send_probe();
            let is_settled = |wire: &Wire| wire.dialogue.is_closed || wire.dialogue.has_answered(id);
            harness.expect_within(harness.lab.timers.quiet.duration(), is_settled).await;
            if harness.wire().dialogue.has_answered(id) {
                let detail = "a TC-CONTINUE after the TC-U-ABORT is answered within the dialogue";
                return Err(Rule::DialogueHangs.broken("the dialogue outlasts its abort", detail));
            }
        }
        Ok(())
    }
}

/// Whether a switch has reported an event as a request, which is the default.
fn asks_for_instructions(harness: &Harness, dialogue: &Dialogue) -> bool {
    let Ok(report) = harness.protocol.operation("eventReportBCSM") else { return false };
    dialogue.invokes().filter(|it| it.1 == report.code).any(|(_, _, argument)| {
        let ty = harness.protocol.type_of(report.argument);
        let info = ty.and_then(|ty| harness.protocol.codec.read_field(ty, argument, "miscCallInfo"));
        info.is_none_or(|info| info.get("messageType") != Some(&"notification".into()))
    })
}

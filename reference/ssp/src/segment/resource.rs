//! User interaction with the integrated SRF (Q.1601 §10.1.5, TS 29.078 annex A).

use std::collections::VecDeque;
use std::time::Duration;

use inbench_notation::{Map, Value, map};

use super::{Role, Segment, Side, State, Timer};
use crate::control::{Context, Dialogue, Invoke, Objection, Refusal, bounded, is_cap, seconds};
use crate::mapping::backward::{Progress, inband_acm};
use crate::mapping::treatment::INDICATORS;
use crate::parameters::{at, cause, flag, release, text};

/// Announcements and prompts beyond this many are refused while the others wait.
const MAX_JOBS: usize = 16;
/// How long the SRF waits for a digit that does not come, unless the SCF says.
const DIGIT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Debug)]
pub(super) struct Job {
    invoke: Invoke,
    /// With none, it plays until it is stopped.
    duration: Option<Duration>,
    reports_start: bool,
    outcome: Outcome,
    may_disconnect: bool,
}

#[derive(Debug)]
enum Outcome {
    Silent,
    Report,
    Collected(Value),
    TooFewDigits,
}

/// Keys as generic digits, in which star and hash are the codes 11 and 12.
pub(super) fn generic_digits(keys: &str) -> Value {
    map! { "encoding" => "bcd", "digits" => keys.replace('*', "B").replace('#', "C") }
}

/// With no indicator, a path in both directions is required.
pub(super) fn needs_both_ways(argument: &Map) -> bool {
    text(argument, &[INDICATORS, "bothwayThroughConnectionInd"]) != Some("bothwayPathNotRequired")
}

impl Segment {
    /// Gives whether the caller can hear tones and speech, and clears the call if not.
    pub(super) fn check_bearer(&mut self, cx: &mut Context) -> Result<bool, Refusal> {
        let listener = if self.side_at_resource == Side::Caller { self.caller } else { self.called_leg() };
        listener.ok_or_else(|| Objection::OutOfSequence.because("there is no party to hear it"))?;
        let medium = self.iam.get("transmissionMediumRequirement");
        let is_audible =
            medium.is_none_or(|it| matches!(it.as_str(), Some("speech" | "audio3k1" | "preferred64k")));
        if !is_audible {
            self.clear(cx, release(cause::BEARER_NOT_IMPLEMENTED));
        }
        Ok(is_audible)
    }

    /// What the preceding exchanges can do on a UID action indicator is asked of them. For the rest, the call
    /// has to be answered. CAP knows neither those indicators nor long dialogues.
    pub(super) fn connect_to_resource(
        &mut self,
        cx: &mut Context,
        dialogue: Dialogue,
        argument: &Map,
    ) -> Result<(), Refusal> {
        if !self.check_bearer(cx)? {
            return Ok(());
        }
        self.treatment.update(argument);
        self.enter(cx, State::Resource(VecDeque::new()));
        self.start_charging(cx);
        if self.sent == Progress::Answered {
            return Ok(());
        }
        let is_inap = !is_cap(dialogue.protocol);
        let is_long =
            is_inap && at(argument, &[INDICATORS, "userDialogueDurationInd"]) != Some(&false.into());
        let (mut actions, mut needs_answer) = (Map::new(), false);
        for (is_needed, capability, action) in [
            (needs_both_ways(argument), "throughConnectPossible", "throughConnect"),
            (is_long, "stopT9Possible", "stopT9"),
        ] {
            if is_needed && is_inap && flag(&self.iam, &["uidCapabilityIndicators", capability]) {
                actions.insert(action, true);
            } else {
                needs_answer |= is_needed;
            }
        }
        let mut acm = inband_acm();
        if !actions.is_empty() {
            acm.insert("uidActionIndicators", actions);
        }
        self.send_set_up(cx, "ACM", acm);
        if needs_answer {
            self.send_set_up(cx, "ANM", Map::new());
        }
        Ok(())
    }

    /// Leaves the SRF or the assisting switch, if the call is with either.
    pub(super) fn disconnect_resource(&mut self, cx: &mut Context, release: &Map) {
        if let Some(leg) = self.temporary_leg() {
            cx.send_forward(leg, "REL", release.clone());
            self.deadlines.stop(&[Timer::AddressComplete]);
        }
        if matches!(self.state, State::Resource(_) | State::Temporary(_)) {
            self.leave_resource(cx);
        }
    }

    pub(super) fn leave_resource(&mut self, cx: &mut Context) {
        self.stop_charging_resource(cx);
        self.enter(cx, State::WaitingForInstructions);
    }

    /// PlayAnnouncement or PromptAndCollectUserInformation.
    pub(super) fn queue_job(
        &mut self,
        cx: &mut Context,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let State::Resource(jobs) = &mut self.state else {
            return Err(
                Objection::OutOfSequence.because("the call is not connected to this switch's resource")
            );
        };
        if jobs.len() == MAX_JOBS {
            return Err(
                Objection::UnavailableResource.because(format!("{MAX_JOBS} announcements wait already"))
            );
        }
        let settings = &cx.config.resource;
        let information = argument.get("informationToSend");
        let playing =
            information.map_or(Ok(Some(Duration::ZERO)), |it| playing_time(it, settings.announcement))?;
        let (outcome, duration) = match argument.get("collectedInfo") {
            Some(request) => {
                let keys = self.keyed_digits.as_deref().unwrap_or(&settings.digits);
                let (outcome, wait) = collect(request, keys.split(',').next().unwrap_or_default())?;
                if let Some((_, later)) = keys.split_once(',') {
                    self.keyed_digits = Some(later.into());
                }
                // The caller does not sit out an endless prompt.
                (outcome, Some(playing.unwrap_or(settings.announcement) + wait))
            }
            None if flag(argument, &["requestAnnouncementComplete"])
                || flag(argument, &["requestAnnouncementCompleteNotification"]) =>
            {
                (Outcome::Report, playing)
            }
            None => (Outcome::Silent, playing),
        };
        let reports_start = flag(argument, &["requestAnnouncementStartedNotification"]);
        let may_disconnect = argument.get("disconnectFromIPForbidden") == Some(&false.into());
        jobs.push_back(Job { invoke, duration, reports_start, outcome, may_disconnect });
        if jobs.len() == 1 {
            self.start_job(cx);
        }
        Ok(())
    }

    fn start_job(&mut self, cx: &mut Context) {
        let (State::Resource(jobs), Some(dialogue)) = (&self.state, self.dialogue) else { return };
        self.deadlines.set(Timer::Resource, jobs.front().and_then(|job| Some(cx.now + job.duration?)));
        if let Some(job) = jobs.front().filter(|job| job.reports_start) {
            report(cx, dialogue, job, "firstAnnouncementStarted");
        }
    }

    pub(super) fn finish_job(&mut self, cx: &mut Context) {
        let (State::Resource(jobs), Some(dialogue)) = (&mut self.state, self.dialogue) else { return };
        let Some(job) = jobs.pop_front() else { return };
        match &job.outcome {
            Outcome::Silent => {}
            Outcome::Report => report(cx, dialogue, &job, "allAnnouncementsComplete"),
            Outcome::Collected(result) => dialogue.return_result(cx, job.invoke, Some(result)),
            Outcome::TooFewDigits => {
                dialogue.fail(
                    cx,
                    job.invoke,
                    Objection::ImproperCallerResponse.because("the caller keyed too few digits"),
                );
            }
        }
        if !job.may_disconnect || !jobs.is_empty() {
            self.start_job(cx);
        } else if self.role == Role::Assisting && is_cap(dialogue.protocol) {
            // The report leaves in the End of the dialogue (§14.1.3.1.1).
            self.clear(cx, release(cause::NORMAL_UNSPECIFIED));
        } else {
            self.leave_resource(cx);
        }
    }

    pub(super) fn cancel_job(&mut self, cx: &mut Context, dialogue: Dialogue, id: i8) -> Result<(), Refusal> {
        let unknown = || {
            Objection::CancelFailed(id).because(format!("invokeID is {id}, and no such announcement is left"))
        };
        let State::Resource(jobs) = &mut self.state else { return Err(unknown()) };
        let index = jobs.iter().position(|job| job.invoke.id == id).ok_or_else(unknown)?;
        if let Some(job) = jobs.remove(index) {
            dialogue.fail(cx, job.invoke, Objection::Canceled.because("the SCF has canceled it"));
        }
        if index == 0 {
            self.start_job(cx);
        }
        Ok(())
    }
}

/// SpecializedResourceReport, which tells its reason only in CAP phase 4.
fn report(cx: &mut Context, dialogue: Dialogue, job: &Job, reason: &'static str) {
    let argument = dialogue.protocol.codec.module.get("SpecializedResourceReportArg");
    let has_reason = argument.is_some_and(|ty| ty.field(reason).is_some());
    let argument = if has_reason {
        map! { reason => true }
    } else {
        true.into()
    };
    dialogue.invoke(cx, "specializedResourceReport", Some(job.invoke.id), &argument);
}

/// The repetitions or the duration, whichever ends first. A duration of 0 sets no end.
fn playing_time(information: &Value, once: Duration) -> Result<Option<Duration>, Refusal> {
    let field = |name| information.get("inbandInfo").or(information.get("tone"))?.get(name);
    let duration = seconds("duration", field("duration"), 0..=i32::MAX.into())?;
    let pause = seconds("interval", field("interval"), 0..=32_767)?.unwrap_or_default();
    let repetitions = field("numberOfRepetitions")
        .map(|it| bounded("numberOfRepetitions", Some(it), 1..=127))
        .transpose()?;
    let repeated = repetitions.map(|times| (once + pause) * times as u32 - pause);
    Ok(match duration {
        None => repeated.or(Some(once)),
        Some(Duration::ZERO) => repeated,
        Some(duration) => Some(repeated.map_or(duration, |repeated| repeated.min(duration))),
    })
}

/// What becomes of the caller's keys, and how long the SRF waits for more.
fn collect(request: &Value, mut keys: &str) -> Result<(Outcome, Duration), Refusal> {
    let Some(rules) = request.get("collectedDigits") else {
        return Ok((Outcome::Collected(map! { "iA5Response" => keys.to_owned() }), Duration::ZERO));
    };
    let min = bounded("minimumNbOfDigits", rules.get("minimumNbOfDigits"), 1..=127)? as usize;
    let max = bounded("maximumNbOfDigits", rules.get("maximumNbOfDigits"), min as i64..=127)? as usize;
    let timer = if keys.is_empty() { "firstDigitTimeOut" } else { "interDigitTimeOut" };
    let timeout = seconds(timer, rules.get(timer), 1..=127)?.unwrap_or(DIGIT_TIMEOUT);
    let control = |name| rules.get(name).and_then(Value::as_str);
    if let Some(cancel) = control("cancelDigit") {
        keys = keys.rsplit_once(cancel).map_or(keys, |(_, after)| after);
    }
    if let Some(start) = control("startDigit") {
        keys = keys.find(start).map_or("", |index| &keys[index..]);
    }
    if let Some(end) = control("endOfReplyDigit") {
        keys = keys.find(end).map_or(keys, |index| &keys[..index + end.len()]);
    }
    keys = keys.get(..max).unwrap_or(keys);
    Ok(match keys.len() >= min {
        true => (Outcome::Collected(map! { "digitsResponse" => generic_digits(keys) }), Duration::ZERO),
        false => (Outcome::TooFewDigits, timeout),
    })
}

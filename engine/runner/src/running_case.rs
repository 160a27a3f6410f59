//! One case in progress: what it has sent, what waits for it, and how it stands.

use std::any::Any;
use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Instant;

use inbench_lab::Waiver;
use inbench_notation::Value;
use inbench_patterns::Check;
use inbench_reports::differences::{Differences, Subject};
use inbench_reports::{Judgement, Message, Step, StepKind, Verdict};

use super::numbers::Numbers;
use crate::Vocabulary;

/// What one case may receive. The longest purposes have under 200 messages.
const MAX_STEPS: usize = 20_000;

/// What a port wants back when a script answers a message, such as the id of an invoke.
pub(crate) type Handle = Rc<dyn Any>;

pub struct RunningCase {
    pub protocol: String,
    pub is_alone: bool,
    pub started: Instant,
    pub steps: Vec<Step>,
    pub(super) differences: Differences,
    /// Once it has one, its script is over.
    pub(super) judgement: Option<Judgement>,
    /// The Lua traceback at the first difference, or at the judgement.
    pub(super) traceback: String,
    pub(super) channels: Vec<Channel>,
    pub(super) allowed: Vec<Allowance>,
    pub(super) not_applicable: Vec<String>,
    /// What happened meanwhile that may explain a failure.
    pub(super) notes: Vec<String>,
    /// The port on which the script waits for a new call leg or dialogue.
    pub(super) awaited_port: Option<String>,
    pub(super) has_news: bool,
    /// The numbers in its messages, to know its calls by.
    pub sent: Numbers,
}

/// Order is checked within a channel, never between two.
pub(super) struct Channel {
    pub(super) port: String,
    pub(super) vocabulary: &'static Vocabulary,
    pub(super) unread: VecDeque<Incoming>,
    /// Whether the script knows of it.
    pub(super) is_claimed: bool,
    pub(super) last_taken: Option<Handle>,
}

pub(super) struct Incoming {
    pub(super) name: String,
    pub(super) value: Value,
    pub(super) at: Instant,
    pub(super) handle: Option<Handle>,
}

/// A message that the standard allows at any point, and that no step need take.
pub(super) struct Allowance {
    pub(super) port: String,
    pub(super) channel: Option<usize>,
    pub(super) name: String,
    pub(super) pattern: Option<Value>,
}

/// What a step waits for.
#[derive(Clone, Copy)]
pub(super) struct Expectation<'a> {
    pub(super) name: &'a str,
    pub(super) pattern: Option<&'a Value>,
}

impl RunningCase {
    pub(super) fn new(now: Instant, protocol: String, is_alone: bool, waivers: Vec<Waiver>) -> Self {
        Self {
            protocol,
            is_alone,
            started: now,
            steps: Vec::new(),
            differences: Differences::new(waivers),
            judgement: None,
            traceback: String::new(),
            channels: Vec::new(),
            allowed: Vec::new(),
            not_applicable: Vec::new(),
            notes: Vec::new(),
            awaited_port: None,
            has_news: false,
            sent: Numbers::default(),
        }
    }

    /// Ends the case. The first judgement stands.
    pub fn judge(&mut self, end: Judgement) {
        if self.judgement.is_none() {
            self.judgement = Some(self.differences.conclude(end));
        }
        self.has_news = true;
    }

    /// Ends the case, in place of any judgement that it has had.
    pub fn overrule(&mut self, judgement: Judgement) {
        (self.judgement, self.has_news) = (Some(judgement), true);
    }

    /// The handle of the message that the script took last on a channel.
    pub fn last_taken<T: Copy + 'static>(&self, channel: usize) -> Option<T> {
        self.channels[channel].last_taken.as_ref()?.downcast_ref().copied()
    }

    /// Ends the case, which has passed unless it has found a difference.
    pub(super) fn end(&mut self) {
        self.judge(Judgement::new(Verdict::Pass, ""));
    }

    /// Something outside the case got in its way. What it has seen so far may rest on that too.
    pub fn interrupt(&mut self, reason: &str) {
        self.end();
        if let Some(earlier) =
            self.judgement.take_if(|it| matches!(it.verdict, Verdict::Pass | Verdict::Fail))
        {
            let note = (earlier.verdict == Verdict::Fail).then(|| format!("before that: {}", earlier.reason));
            let notes = note.into_iter().collect();
            self.judgement = Some(Judgement { notes, ..Judgement::new(Verdict::Inconclusive, reason) });
        }
    }

    /// Judges a case whose script has returned.
    pub(super) fn conclude(&mut self) {
        for channel in 0..self.channels.len() {
            while let Some(message) = self.next_untaken(channel) {
                let port = &self.channels[channel].port;
                let reason = format!("no step took {}", message.describe(port));
                self.differences.add(not_called_for(&message.name, port), reason, None);
            }
        }
        let has_checked = self.steps.iter().any(|step| matches!(step.kind, StepKind::Checks { .. }));
        if has_checked || self.differences.has_failed() {
            return self.end();
        }
        self.judge(Judgement::new(
            Verdict::Error,
            "the script expects and checks nothing, so it could not fail",
        ));
    }

    pub(super) fn seconds_at(&self, instant: Instant) -> f64 {
        instant.duration_since(self.started).as_micros() as f64 / 1e6
    }

    /// Adds a message to the chart. One from the peer that breaks the standard fails the case.
    pub(super) fn trace(&mut self, now: Instant, message: Message) {
        if message.is_from_peer && self.judgement.is_none() {
            let text = format!("{} on {}", message.label, message.port);
            for violation in message.deviations.iter().filter(|it| !it.is_extension) {
                self.differences.hold_encoding(&text, &message.port, &message.value, violation);
            }
        }
        self.record(now, StepKind::Message(message));
    }

    /// Holds a value to a pattern. A difference fails the case, which goes on to find the others.
    pub(super) fn check(
        &mut self,
        now: Instant,
        subject: String,
        pattern: Option<&Value>,
        actual: Option<&Value>,
    ) {
        let hold = |pattern| self.differences.hold(Subject::new(&subject), pattern, actual);
        let checks = pattern.map(hold).unwrap_or_default();
        self.record(now, StepKind::Checks { subject, checks });
    }

    /// Notes that something else came on `port` than should have, or nothing.
    pub(super) fn misfit(&mut self, now: Instant, port: &str, cause: String, reason: String, check: Check) {
        let subject = format!("what came on {port}");
        self.differences.add(cause, reason, Some(Check { subject: Some(subject.clone()), ..check.clone() }));
        self.record(now, StepKind::Checks { subject, checks: vec![check] });
    }

    /// Nothing may be waiting in these channels of `port`.
    pub(super) fn check_silence(&mut self, now: Instant, port: &str, channel: Option<usize>) {
        let mut is_silent = true;
        for index in 0..self.channels.len() {
            if self.channels[index].port != port || channel.is_some_and(|channel| channel != index) {
                continue;
            }
            let closing = self.channels[index].vocabulary.closing;
            let Some(message) = self.head(index, None).filter(|it| !closing.contains(&&*it.name)) else {
                continue;
            };
            let (cause, actual) = (not_called_for(&message.name, port), message.describe(port));
            let check = Check::of_arrival("nothing", actual);
            self.misfit(now, port, cause, check.difference(&format!("what came on {port}")), check);
            is_silent = false;
        }
        if is_silent {
            let checks = vec![Check { holds: true, ..Check::of_arrival("nothing", "nothing".into()) }];
            self.record(now, StepKind::Checks { subject: format!("what came on {port}"), checks });
        }
    }

    /// The message that a step waits for, once it has come. The wrong one may end the case.
    pub(super) fn take(
        &mut self,
        now: Instant,
        channel: usize,
        expected: Expectation<'_>,
    ) -> Option<Incoming> {
        loop {
            self.head(channel, Some(expected))?;
            let Channel { port, vocabulary, unread, is_claimed, last_taken } = &mut self.channels[channel];
            let (message, port) = (unread.pop_front()?, port.clone());
            *is_claimed = true;
            if message.name == expected.name {
                *last_taken = message.handle.clone().or(last_taken.take());
                self.check(
                    now,
                    format!("{} on {port}", message.name),
                    expected.pattern,
                    Some(&message.value),
                );
                return Some(message);
            }
            let (came, name) = (&message.name, expected.name);
            let is_decisive = vocabulary.decisive.contains(&came.as_str());
            let cause = if is_decisive {
                format!("{came} on {port} in place of {name}")
            } else {
                not_called_for(came, &port)
            };
            let check = Check::of_arrival(name, format!("{came} {}", message.value.brief()));
            self.misfit(now, &port, cause, format!("{came} came on {port}, expected {name}"), check);
            if is_decisive {
                self.end();
                return None;
            }
        }
    }

    /// The next message that a script has to reckon with, which stays where it is. What a waiver accepts is
    /// hidden unless it is `wanted`, or says how the call goes on.
    pub(super) fn peek(&self, channel: usize, wanted: Option<&str>) -> Option<&Incoming> {
        let Channel { port, vocabulary, unread, .. } = &self.channels[channel];
        let is_hidden = |message: &Incoming| {
            let name = message.name.as_str();
            let is_shown = Some(name) == wanted
                || vocabulary.progress.contains(&name)
                || vocabulary.decisive.contains(&name);
            self.is_allowed(channel, message)
                || !is_shown && self.differences.message_waiver(name, port).is_some()
        };
        unread.iter().find(|message| !is_hidden(message))
    }

    pub(super) fn fits(&self, port: &str, message: &Incoming, expected: Expectation<'_>) -> bool {
        let subject = Subject { text: "", message: Some((&message.name, port)) };
        let would_pass = |pattern| self.differences.would_pass(subject, pattern, Some(&message.value));
        message.name == expected.name && expected.pattern.is_none_or(would_pass)
    }

    /// The first message of each channel that no step has taken, with its port.
    pub(super) fn untaken(&mut self) -> Vec<String> {
        let channels = 0..self.channels.len();
        channels.filter_map(|it| Some(self.next_untaken(it)?.describe(&self.channels[it].port))).collect()
    }

    fn next_untaken(&mut self, channel: usize) -> Option<Incoming> {
        self.head(channel, None)?;
        let Channel { vocabulary, unread, .. } = &mut self.channels[channel];
        unread.pop_front().filter(|message| !vocabulary.closing.contains(&&*message.name))
    }

    /// The first message of a channel, after dropping those that are allowed or waived and not as `expected`.
    fn head(&mut self, channel: usize, expected: Option<Expectation<'_>>) -> Option<&Incoming> {
        loop {
            let Channel { port, unread, .. } = &self.channels[channel];
            let message = unread.front()?;
            let (is_allowed, waiver) =
                (self.is_allowed(channel, message), self.differences.message_waiver(&message.name, port));
            if !is_allowed && waiver.is_none() || expected.is_some_and(|it| self.fits(port, message, it)) {
                return self.channels[channel].unread.front();
            }
            if let Some(waiver) = waiver
                && !is_allowed
            {
                self.differences.waive(waiver.clone(), format!("no step took {}", message.describe(port)));
            }
            self.channels[channel].unread.pop_front();
        }
    }

    fn is_allowed(&self, channel: usize, message: &Incoming) -> bool {
        self.allowed.iter().any(|it| {
            it.port == self.channels[channel].port
                && it.channel.is_none_or(|own| own == channel)
                && it.name == message.name
                && it
                    .pattern
                    .as_ref()
                    .is_none_or(|pattern| inbench_patterns::matches(pattern, Some(&message.value)))
        })
    }

    fn record(&mut self, now: Instant, kind: StepKind) {
        if self.steps.len() < MAX_STEPS {
            self.steps.push(Step { seconds: self.seconds_at(now), kind });
        } else {
            let reason = format!("a case may have at most {MAX_STEPS} messages and checks");
            self.judge(Judgement::new(Verdict::Inconclusive, reason));
        }
    }
}

impl Incoming {
    fn describe(&self, port: &str) -> String {
        format!("{} on {port}: {}", self.name, self.value.brief())
    }
}

fn not_called_for(name: &str, port: &str) -> String {
    format!("{name} on {port}: not called for")
}

//! The cases in progress: what each has sent, what waits for it, and how it stands.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use inbench_notation::Value;
use inbench_sigtran::Msu;
use inbench_tcap::Protocol;

use crate::lab::{MIN_CALLING_DIGITS, Timers};
use crate::network::Peer;
use crate::pattern::{self, Check};
use crate::report::{Judgement, Message, Step, StepKind, Verdict};
use crate::signalling::Invocation;

/// What one case may receive. The longest purposes have under 200 messages.
const MAX_STEPS: usize = 20_000;
const MAX_NOTES: usize = 8;

/// The fields with a number that anybody may call. Any other number that a case sends is its own.
const CALLED_FIELDS: [&str; 6] = [
    "assistingSSPIPRoutingAddress",
    "calledINNumber",
    "calledPartyBCDNumber",
    "calledPartyNumber",
    "destinationRoutingAddress",
    "originalCalledINNumber",
];

/// The place of a running case. There are as many as there are jobs.
pub(super) type Slot = usize;

/// A call leg or a dialogue, within its case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Owner {
    pub(super) slot: Slot,
    pub(super) channel: usize,
}

pub(super) struct Desk {
    pub(super) now: Instant,
    pub(super) timers: Timers,
    pub(super) outbox: VecDeque<(Msu, Option<Peer>)>,
    pub(super) cases: Vec<Option<Running>>,
}

pub(super) struct Running {
    pub(super) protocol: &'static Protocol,
    pub(super) started: Instant,
    pub(super) steps: Vec<Step>,
    pub(super) judgement: Option<Judgement>,
    /// The Lua traceback at the moment of the judgement, or else of the latest wait.
    pub(super) traceback: String,
    pub(super) channels: Vec<Channel>,
    pub(super) allowed: Vec<Allowance>,
    pub(super) not_applicable: Vec<String>,
    /// What happened meanwhile that may explain a failure.
    pub(super) notes: Vec<String>,
    /// The port on which the script waits for a new call leg or dialogue.
    pub(super) awaited_port: Option<String>,
    pub(super) has_news: bool,
    sent: Numbers,
}

/// Order is checked within a channel, never between two.
pub(super) struct Channel {
    pub(super) port: String,
    pub(super) unread: VecDeque<Incoming>,
    /// Whether the script knows of it.
    pub(super) is_claimed: bool,
    pub(super) last_taken: Option<Invocation>,
}

pub(super) struct Incoming {
    pub(super) name: String,
    pub(super) value: Value,
    pub(super) at: Instant,
    pub(super) invocation: Option<Invocation>,
}

/// A message that the standard allows at any point, and that no step need take.
pub(super) struct Allowance {
    pub(super) port: String,
    pub(super) channel: Option<usize>,
    pub(super) name: String,
    pub(super) pattern: Option<Value>,
}

#[derive(Default)]
struct Numbers {
    called: Vec<String>,
    others: Vec<String>,
}

impl Desk {
    pub(super) fn response(&self) -> Duration {
        self.timers.response.duration()
    }

    pub(super) fn case(&mut self, slot: Slot) -> Option<&mut Running> {
        self.cases.get_mut(slot)?.as_mut()
    }

    pub(super) fn running(&mut self) -> impl Iterator<Item = &mut Running> {
        self.cases.iter_mut().flatten()
    }

    /// A new channel of the case in `slot`.
    pub(super) fn open(&mut self, slot: Slot, port: &str, is_claimed: bool) -> Option<Owner> {
        let channels = &mut self.case(slot)?.channels;
        channels.push(Channel {
            port: port.to_owned(),
            unread: VecDeque::new(),
            is_claimed,
            last_taken: None,
        });
        Some(Owner { slot, channel: channels.len() - 1 })
    }

    /// The case whose call a new IAM or InitialDP belongs to. Nobody's is somebody else's call.
    pub(super) fn attribute(&self, port: &str, opening: &Value) -> Option<Slot> {
        let mut numbers = Numbers::default();
        numbers.gather("", opening);
        let is_anonymous =
            opening.at(&["callingPartyNumber", "digits"]).and_then(Value::as_str).is_none_or(str::is_empty);
        let candidates = self.cases.iter().enumerate().filter_map(|(slot, case)| {
            let case = case.as_ref()?;
            let shared = numbers
                .others
                .iter()
                .filter(|number| case.sent.others.iter().any(|own| ends_alike(own, number)))
                .count();
            let has_our_destination = numbers.called.is_empty()
                || numbers.called.iter().any(|it| case.sent.called.iter().any(|own| ends_alike(own, it)));
            let is_awaited = case.awaited_port.as_deref() == Some(port);
            (shared > 0 || is_anonymous && has_our_destination).then_some((
                shared,
                is_awaited,
                std::cmp::Reverse(case.started),
                slot,
            ))
        });
        candidates.max().map(|best| best.3)
    }

    /// Adds a message to the chart of a case. One from the peer that breaks the standard fails the case.
    pub(super) fn trace(&mut self, slot: Slot, message: Message) {
        let now = self.now;
        let Some(case) = self.case(slot) else { return };
        if let Some(violation) = message.deviations.iter().find(|it| message.is_from_peer && !it.is_extension)
        {
            case.judge(Judgement::new(
                Verdict::Fail,
                format!("{} on {} is malformed: {violation}", message.label, message.port),
            ));
        }
        case.record(now, StepKind::Message(message));
    }

    pub(super) fn deliver(&mut self, owner: Owner, name: &str, value: Value, invocation: Option<Invocation>) {
        let at = self.now;
        if let Some(case) = self.case(owner.slot).filter(|case| case.judgement.is_none()) {
            case.channels[owner.channel].unread.push_back(Incoming {
                name: name.to_owned(),
                value,
                at,
                invocation,
            });
            case.has_news = true;
        }
    }

    pub(super) fn fail(&mut self, slot: Slot, reason: String) {
        self.case(slot)
            .into_iter()
            .for_each(|case| case.judge(Judgement::new(Verdict::Fail, reason.clone())));
    }

    /// Tells every running case of something that belongs to none.
    pub(super) fn note(&mut self, note: &str) {
        for case in self.running().filter(|case| case.notes.len() < MAX_NOTES) {
            case.notes.push(note.to_owned());
        }
    }
}

impl Running {
    pub(super) fn new(now: Instant, protocol: &'static Protocol) -> Self {
        Self {
            protocol,
            started: now,
            steps: Vec::new(),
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

    /// The first judgement stands.
    pub(super) fn judge(&mut self, judgement: Judgement) {
        self.judgement.get_or_insert(judgement);
        self.has_news = true;
    }

    /// Something outside the case got in its way. A verdict that is being cleared up may rest on that too.
    pub(super) fn interrupt(&mut self, reason: &str) {
        let earlier = self.judgement.take_if(|it| matches!(it.verdict, Verdict::Pass | Verdict::Fail));
        let failure = earlier.filter(|it| it.verdict == Verdict::Fail);
        let notes = failure.map(|failure| format!("before that: {}", failure.reason)).into_iter().collect();
        self.judge(Judgement { notes, ..Judgement::new(Verdict::Inconclusive, reason) });
    }

    pub(super) fn seconds_at(&self, instant: Instant) -> f64 {
        instant.duration_since(self.started).as_micros() as f64 / 1e6
    }

    /// Notes the numbers in a message that the case sends, to know its calls by.
    pub(super) fn remember(&mut self, sent: &Value) {
        self.sent.gather("", sent);
    }

    /// Whether `digits` are only the beginning of a number that the case has called.
    pub(super) fn awaits_more_than(&self, digits: &str) -> bool {
        let called = &self.sent.called;
        called.iter().any(|number| number.starts_with(digits)) && called.iter().all(|number| number != digits)
    }

    /// Records checks, and fails the case if one does not hold.
    pub(super) fn check(&mut self, now: Instant, subject: String, checks: Vec<Check>) {
        if let Some(failure) = Judgement::of_checks(&subject, &checks) {
            self.judge(failure);
        }
        self.record(now, StepKind::Checks { subject, checks });
    }

    /// The first message of a channel that is not allowed anyway, dropping those before it unless `is_wanted`.
    pub(super) fn head(
        &mut self,
        channel: usize,
        is_wanted: impl Fn(&Incoming) -> bool,
    ) -> Option<&Incoming> {
        let Channel { port, unread, .. } = &mut self.channels[channel];
        let is_allowed = |message: &mut Incoming| {
            let covers = |it: &Allowance| {
                it.port == *port && it.channel.is_none_or(|own| own == channel) && it.name == message.name
            };
            let fits = |it: &Allowance| {
                it.pattern.as_ref().is_none_or(|pattern| pattern::matches(pattern, Some(&message.value)))
            };
            !is_wanted(message) && self.allowed.iter().any(|it| covers(it) && fits(it))
        };
        while unread.pop_front_if(is_allowed).is_some() {}
        unread.front()
    }

    /// The first message of each channel that no step has taken, with its port. A dialogue may always end.
    pub(super) fn untaken(&mut self, is_of_interest: impl Fn(usize, &Channel) -> bool) -> Vec<String> {
        let indices = 0..self.channels.len();
        let describe = |index| {
            let port =
                is_of_interest(index, &self.channels[index]).then(|| self.channels[index].port.clone())?;
            let message = self.head(index, |_| false).filter(|message| message.name != "end")?;
            Some(format!("{} on {port}: {}", message.name, message.value.brief()))
        };
        indices.filter_map(describe).collect()
    }

    fn record(&mut self, now: Instant, kind: StepKind) {
        if self.steps.len() < MAX_STEPS {
            self.steps.push(Step { seconds: self.seconds_at(now), kind });
        } else {
            self.judge(Judgement::new(
                Verdict::Inconclusive,
                format!("a case may have at most {MAX_STEPS} messages and checks"),
            ));
        }
    }
}

impl Numbers {
    fn gather(&mut self, field: &str, value: &Value) {
        match value {
            Value::Map(_) if let Some(digits) = value.get("digits").and_then(Value::as_str) => {
                let digits = digits.trim_end_matches('F');
                if field == "subsequentNumber" {
                    return self.called.last_mut().into_iter().for_each(|called| called.push_str(digits));
                }
                let numbers =
                    if CALLED_FIELDS.contains(&field) { &mut self.called } else { &mut self.others };
                if numbers.iter().all(|known| known != digits) {
                    numbers.push(digits.to_owned());
                }
            }
            Value::Map(map) => map.iter().for_each(|(key, value)| self.gather(key, value)),
            Value::List(items) => items.iter().for_each(|item| self.gather(field, item)),
            _ => {}
        }
    }
}

/// A switch may add or take off a prefix, such as the country code.
pub(crate) fn ends_alike(one: &str, other: &str) -> bool {
    let tail = |number: &str| number.as_bytes().last_chunk::<MIN_CALLING_DIGITS>().copied();
    tail(one).is_some_and(|own| Some(own) == tail(other))
}

//! One pass of a call through the basic call state model, with at most one dialogue.
//!
//! When a number meets a further trigger, the outgoing leg loops back as the incoming leg of another segment.
//! Two services in one switch thus work on a call just as they would in two.

mod addressing;
mod charging;
mod charging_terms;
mod detection;
mod information;
mod instructions;
mod legs;
mod more_digits;
mod parties;
mod preconditions;
mod relay;
mod release;
mod resource;
mod set_up;
mod temporary;
mod timers;
mod voice;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use inbench_notation::{Key, Map, Value};
use inbench_tcap::DialogueId;

use self::charging::Charging;
use self::detection::Armed;
pub(crate) use self::detection::Mode;
use self::information::{Record, Request};
use self::resource::Job;
use self::temporary::Temporary;
use self::timers::{Deadlines, Timer};
pub(crate) use self::voice::Voice;
use crate::control::{Context, Dialogue, Owner};
use crate::mapping::backward::Progress;
use crate::mapping::treatment::Treatment;
use crate::{DefaultHandling, DetectionPoint, Leg};

#[derive(Debug)]
pub(crate) struct Segment {
    owner: Owner,
    /// As it was received, for each attempt to start from.
    iam: Map,
    keyed_digits: Option<Arc<str>>,
    /// The number of segments before this one.
    depth: u8,
    /// The last trigger detection point that the number has been through.
    passed: Option<DetectionPoint>,
    caller: Option<Leg>,
    /// What the caller has been sent.
    sent: Progress,
    called: Option<Called>,
    /// The SCF's numbers for the legs of the caller and the called party.
    leg_ids: [u8; 2],
    /// The SCF's numbers for the call segments that they are in.
    call_segments: [i64; 2],
    /// The number came from a mobile, so there are no more digits to collect.
    is_mobile: bool,
    deadlines: Deadlines,

    dialogue: Option<Dialogue>,
    role: Role,
    default_handling: DefaultHandling,
    state: State,
    tssf: Duration,
    /// What each Continue that the SCF owes will do.
    pending: VecDeque<Resume>,
    /// Backward messages that wait for one of them.
    held: Vec<(Key, Map)>,
    armed: Armed,
    charging: Vec<Charging>,
    /// The octets of INAP's ApplyChargingReport, if the user has given any.
    charging_result: Option<Box<[u8]>>,
    requests: Vec<Request>,
    record: Record,

    /// The dialogue in which call party handling has tied it to others. It stays when that is closed.
    association: Option<DialogueId>,
    /// The call segments that its legs have left by a release, each with its REL, until the others know.
    departures: Vec<(i64, Map)>,
    /// How many Continues may come beyond those in `pending`.
    spare_resumptions: u8,
    /// Whose call segment user interaction is for.
    side_at_resource: Side,

    treatment: Treatment,
    withholds_user_to_user: bool,
    /// The user-to-user indicators for the next backward message.
    user_to_user_response: Option<Value>,
    is_identification_requested: bool,
}

#[derive(Debug)]
struct Called {
    leg: Leg,
    progress: Progress,
    /// The SCF chose the number, so further digits from the caller are no part of it.
    is_translated: bool,
    has_alerted: bool,
    /// While the network has suspended the leg: whether the caller was told.
    suspension: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Side {
    Caller,
    Called,
}

impl Side {
    const BOTH: [Self; 2] = [Self::Caller, Self::Called];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// No service has been invoked.
    Transit,
    Originating,
    Terminating,
    Assisting,
    /// The SCF sets up the call. From answer on, its party is the caller of an originating call.
    Initiated,
}

#[derive(Debug)]
enum State {
    AwaitingContinuity,
    Collecting,
    /// After CollectInformation.
    CollectingForScf,
    WaitingForInstructions,
    /// The call takes its course, with or without a dialogue.
    Monitoring,
    /// Connected to the integrated SRF, which is at the first of these.
    Resource(VecDeque<Job>),
    Temporary(Temporary),
}

/// What follows a detection point.
#[derive(Debug)]
enum Resume {
    /// Go on with the number that was dialled.
    Route,
    /// The same, with the changes of ContinueWithArgument.
    RouteAs(Map),
    Seize {
        iam: Map,
        is_translated: bool,
    },
    /// Pass on the backward messages that were held.
    Relay,
    /// Clear the call with the REL of this party.
    Release(Side, Map),
    /// This call segment has gained or lost a leg, and merely waits.
    Regrouped(i64),
    Nothing,
}

impl Segment {
    pub(crate) fn new(owner: Owner, caller: Option<Leg>, iam: Map, keyed_digits: Option<Arc<str>>) -> Self {
        Self {
            owner,
            iam,
            keyed_digits,
            depth: 0,
            passed: None,
            caller,
            sent: Progress::Seized,
            called: None,
            leg_ids: [1, 2],
            call_segments: [1, 1],
            is_mobile: false,
            deadlines: Deadlines::default(),
            dialogue: None,
            role: Role::Transit,
            default_handling: DefaultHandling::Release,
            state: State::Monitoring,
            tssf: Duration::ZERO,
            pending: VecDeque::new(),
            held: Vec::new(),
            armed: Armed::default(),
            charging: Vec::new(),
            charging_result: None,
            requests: Vec::new(),
            record: Record::default(),
            association: None,
            departures: Vec::new(),
            spare_resumptions: 0,
            side_at_resource: Side::Caller,
            treatment: Treatment::default(),
            withholds_user_to_user: false,
            user_to_user_response: None,
            is_identification_requested: false,
        }
    }

    /// For a dialogue that the SCF began.
    pub(crate) fn idle(owner: Owner, dialogue: Dialogue) -> Self {
        Self { dialogue: Some(dialogue), ..Self::new(owner, None, Map::new(), None) }
    }

    fn is_caller(&self, leg: Leg) -> bool {
        self.caller == Some(leg)
    }

    fn is_outgoing(&self, leg: Leg) -> bool {
        self.called_leg() == Some(leg) || self.temporary_leg() == Some(leg)
    }

    /// Sends what is queued for the SCF, in an End if the SCF has no more to learn or to say. Gives whether the
    /// segment is over. It is for an association to end its dialogue.
    fn settle(&mut self, cx: &mut Context) -> bool {
        let is_needed = self.association.is_some() || self.needs_dialogue();
        if let Some(dialogue) = self.dialogue.take_if(|_| !is_needed) {
            dialogue.end(cx);
        } else if let Some(dialogue) = &mut self.dialogue {
            dialogue.flush(cx);
        }
        (self.dialogue.is_none() || self.association.is_some()) && !self.is_alive()
    }

    fn needs_dialogue(&self) -> bool {
        self.is_suspended() || self.owes_reports()
    }

    fn awaits_instructions(&self) -> bool {
        matches!(self.state, State::WaitingForInstructions)
    }

    fn is_alive(&self) -> bool {
        self.caller.is_some() || self.called.is_some() || self.is_suspended()
    }

    fn is_suspended(&self) -> bool {
        matches!(self.state, State::WaitingForInstructions | State::Resource(_) | State::Temporary(_))
    }

    fn owes_reports(&self) -> bool {
        !self.armed.is_empty() || !self.charging.is_empty() || !self.requests.is_empty()
    }

    fn called_leg(&self) -> Option<Leg> {
        self.called.as_ref().map(|called| called.leg)
    }

    fn called_progress(&self) -> Option<Progress> {
        self.called.as_ref().map(|called| called.progress)
    }

    /// Changes the state, and starts Tssf with the value that belongs to it.
    fn enter(&mut self, cx: &Context, state: State) {
        self.state = state;
        self.tssf = match self.state {
            State::WaitingForInstructions => cx.config.timers.tssf,
            _ => cx.config.timers.tssf_interaction,
        };
        self.deadlines.stop(&[Timer::Resource]);
        self.restart_tssf(cx);
    }

    fn restart_tssf(&mut self, cx: &Context) {
        self.deadlines.set(Timer::Tssf, self.is_suspended().then(|| cx.now + self.tssf));
    }
}

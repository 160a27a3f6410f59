//! From message signal units to messages: joins SCCP segments and follows dialogues.

use std::time::{Duration, Instant, SystemTime};

use hashlink::LruCache;
use inbench_notation::{DecodeError, Reading};
use inbench_sigtran::sccp::{Observed, Reassembler, Unitdata};
use inbench_sigtran::{Msu, Variant};
use inbench_tcap::{ContextName, DialoguePdu, Kind, Malformed, Message, Protocol, TransactionId};

use super::dialogues::{Dialogues, Place, Sighting};
use super::recognition::{Application, Basis, Hints};

/// Octets of an open dialogue that are kept while its protocol is a guess.
const MAX_HISTORY: usize = 1024;
/// TCAP messages that are read ahead to see the rest of such a dialogue.
const MAX_LEAD: u64 = 100_000;
const MAX_HABITS: usize = 1024;
/// UDT, UDTS, XUDT, XUDTS, LUDT and LUDTS (Q.713 §2.1).
const CONNECTIONLESS: [u8; 6] = [0x09, 0x0a, 0x11, 0x12, 0x13, 0x14];
const MANAGEMENT_SUBSYSTEM: u8 = 1;

/// What a message signal unit holds.
pub enum Carried {
    Isup(Reading<inbench_isup::Message>),
    /// A whole TCAP message, the `data` of its unitdata.
    Tcap(Box<Unitdata>, Dialogue),
    /// An SCCP segment that does not complete its message.
    Segment,
    /// The first segment of a TCAP message that SCCP returned, with the number of its dialogue. Often no other
    /// comes back.
    ReturnedStart(u64),
    /// SCCP management.
    Management,
    /// Something else, by name.
    Other(&'static str),
}

/// What is known of the dialogue that a message is in.
#[derive(Clone, Copy, Debug)]
pub struct Dialogue {
    /// Counted from 1, in the order that they are first seen.
    pub number: u64,
    pub application: Application,
    /// Whether the end that sent the Begin sent this message, if the Begin has been seen.
    pub is_from_initiator: Option<bool>,
}

/// What a dialogue has spoken so far.
struct Spoken {
    application: Application,
    /// The messages that a guess rests on.
    history: Vec<Box<[u8]>>,
    /// The guess was made from the whole dialogue.
    is_foreseen: bool,
}

/// The same traffic, followed further.
struct Scout {
    traffic: Traffic,
    messages: Box<dyn Iterator<Item = (SystemTime, Msu)>>,
}

/// The state of one stream of signalling, such as a capture.
pub struct Traffic {
    hints: Hints,
    reassembler: Reassembler,
    /// The time of the first message, and the instant that stands for it.
    start: Option<(SystemTime, Instant)>,
    dialogues: Dialogues<Spoken>,
    /// The protocol that each subsystem at each point code last named: the first guess where a Begin was missed.
    habits: LruCache<(Option<u8>, u32), &'static Protocol>,
    /// Counts the TCAP messages.
    followed: u64,
    scout: Option<Box<Scout>>,
    /// The sound ISUP messages less the faulty ones.
    isup_credit: i64,
}

impl Traffic {
    pub fn new(hints: Hints) -> Self {
        Self {
            reassembler: Reassembler::in_variant(hints.variant),
            start: None,
            dialogues: Dialogues::new(),
            habits: LruCache::new(MAX_HABITS),
            followed: 0,
            scout: None,
            isup_credit: 0,
            hints,
        }
    }

    pub fn variant(&self) -> Variant {
        self.hints.variant
    }

    /// Counts an ISUP message, and gives whether it is at fault as most are. A short one may fit any label by chance.
    pub(super) fn doubts_isup(&mut self, is_at_fault: bool) -> bool {
        self.isup_credit += if is_at_fault { -1 } else { 1 };
        is_at_fault && self.isup_credit < 0
    }

    /// Lets a protocol be guessed from the whole of its dialogue, and so be the same in each message. `again` gives the
    /// messages that [`receive`](Self::receive) will get. It is not read unless there is something to guess.
    pub fn look_ahead(&mut self, again: impl Iterator<Item = (SystemTime, Msu)> + 'static) {
        let traffic = Self::new(self.hints.clone());
        self.scout = Some(Box::new(Scout { traffic, messages: Box::new(again.fuse()) }));
    }

    /// Takes the next message, which was seen at `time`.
    pub fn receive(&mut self, time: SystemTime, msu: Msu) -> Result<Carried, DecodeError> {
        Ok(match msu.service {
            Msu::ISUP => Carried::Isup(inbench_isup::Message::parse(&msu.data)?),
            Msu::SCCP if msu.data.first().is_some_and(|kind| !CONNECTIONLESS.contains(kind)) => {
                Carried::Other("connection-oriented SCCP")
            }
            Msu::SCCP => {
                let now = self.instant(time);
                match self.reassembler.observe(now, msu)? {
                    Observed::Whole(whole) => self.unitdata(time, whole),
                    Observed::ReturnedStart(start) if is_tcap(&start.data) => {
                        let sighting = Head::of(&start.data).sighting(time, &start);
                        Carried::ReturnedStart(self.dialogues.place(&sighting).number)
                    }
                    _ => Carried::Segment,
                }
            }
            0 => Carried::Other("MTP3 management"),
            1 | 2 => Carried::Other("MTP3 link test"),
            4 => Carried::Other("TUP"),
            13 => Carried::Other("BICC"),
            _ => Carried::Other("unknown user part"),
        })
    }

    /// What a TCAP message speaks that came with no layers around it.
    pub fn lone_message(&self, message: &[u8]) -> Application {
        application(&self.hints, message, Head::of(message).context, &[], None, &[])
    }

    fn instant(&mut self, time: SystemTime) -> Instant {
        let (first, origin) = *self.start.get_or_insert_with(|| (time, Instant::now()));
        origin + time.duration_since(first).unwrap_or_default().min(Duration::from_secs(u32::MAX.into()))
    }

    fn unitdata(&mut self, time: SystemTime, unitdata: Unitdata) -> Carried {
        if unitdata.called.ssn == Some(MANAGEMENT_SUBSYSTEM) {
            Carried::Management
        } else if is_tcap(&unitdata.data) {
            let dialogue = self.follow(time, &unitdata);
            Carried::Tcap(Box::new(unitdata), dialogue)
        } else {
            Carried::Other(ansi_tcap(&unitdata.data).unwrap_or("SCCP user other than TCAP"))
        }
    }

    fn follow(&mut self, time: SystemTime, unitdata: &Unitdata) -> Dialogue {
        let (message, head) = (&unitdata.data, Head::of(&unitdata.data));
        let mut owners = [(unitdata.called.ssn, unitdata.dpc), (unitdata.calling.ssn, unitdata.opc)];
        if unitdata.returned.is_some() {
            owners.reverse();
        }
        self.followed += 1;
        let sighting = head.sighting(time, unitdata);
        let Place { number, is_from_initiator, record } = self.dialogues.place(&sighting);
        if let Some(Spoken { application, is_foreseen: true, .. }) = record.state {
            return Dialogue { number, application, is_from_initiator };
        }
        let habit = || Some(Application::Ours(self.habits.peek(&owners[0])?, Basis::BestFit));
        let earlier = record.state.as_ref().map(|spoken| spoken.application).or_else(habit);
        let mut history = record.state.take().map(|spoken| spoken.history).unwrap_or_default();
        let mut application =
            application(&self.hints, message, head.context, &owners.map(|it| it.0), earlier, &history);
        if let Application::Ours(protocol, Basis::Context) = application {
            self.habits.extend(owners.map(|owner| (owner, protocol)));
        }
        let mut is_foreseen = false;
        if let Some(scout) = self.scout.as_mut().filter(|_| application.is_guess())
            && let Some(in_the_end) = scout.foresee(number, self.followed)
        {
            (application, is_foreseen) = (in_the_end, true);
        }
        if record.is_closed || is_foreseen || !application.is_guess() {
            history = Vec::new();
        } else if history.iter().map(|it| it.len()).sum::<usize>() + message.len() <= MAX_HISTORY {
            history.push(message.as_slice().into());
        }
        record.state = Some(Spoken { application, history, is_foreseen });
        Dialogue { number, application, is_from_initiator }
    }
}

impl Scout {
    /// What a dialogue speaks by its end, to one who has `followed` so many messages.
    fn foresee(&mut self, number: u64, followed: u64) -> Option<Application> {
        loop {
            let record = self.traffic.dialogues.get(number);
            let application = record.and_then(|record| Some(record.state.as_ref()?.application));
            let is_decided =
                record.is_some_and(|it| it.is_closed) || application.is_some_and(|it| !it.is_guess());
            if is_decided || self.traffic.followed >= followed + MAX_LEAD {
                return application;
            }
            let Some((time, msu)) = self.messages.next() else { return application };
            if msu.service == Msu::SCCP {
                // A fault is reported when the message has its turn.
                let _ = self.traffic.receive(time, msu);
            }
        }
    }
}

fn application(
    hints: &Hints,
    message: &[u8],
    context: Option<ContextName>,
    subsystems: &[Option<u8>],
    earlier: Option<Application>,
    history: &[Box<[u8]>],
) -> Application {
    let forced = hints.forced.map(|protocol| Application::Ours(protocol, Basis::User));
    let settled = earlier.filter(|it| !it.is_guess());
    let earlier = earlier.and_then(Application::protocol);
    let named = || Some(hints.by_context(context?)?.in_later_phase(message, context?, earlier));
    forced
        .or_else(named)
        .or(settled)
        .unwrap_or_else(|| hints.without_context(message, subsystems, earlier, history))
}

fn is_tcap(data: &[u8]) -> bool {
    matches!(data.first(), Some(0x61 | 0x62 | 0x64 | 0x65 | 0x67))
}

/// The name for `message`, if it starts with a package type of T1.114.
pub fn ansi_tcap(message: &[u8]) -> Option<&'static str> {
    matches!(message.first(), Some(0xe1..=0xe6 | 0xf6)).then_some("ANSI TCAP")
}

/// What places a message in its dialogue, as far as it can be read.
struct Head {
    kind: Option<Kind>,
    origin: Option<TransactionId>,
    destination: Option<TransactionId>,
    context: Option<ContextName>,
}

impl Head {
    fn of(bytes: &[u8]) -> Self {
        match Message::parse(bytes) {
            Ok(parsed) => {
                let Message { kind, origin, destination, dialogue, .. } = parsed.message;
                let context = match dialogue {
                    Some(DialoguePdu::Request { context, .. } | DialoguePdu::Response { context, .. }) => {
                        Some(context)
                    }
                    _ => None,
                };
                Self { kind: Some(kind), origin, destination, context }
            }
            Err(Malformed { kind, origin: None, destination: None, .. }) => Self::of_cut(kind, bytes),
            Err(Malformed { kind, origin, destination, .. }) => {
                Self { kind, origin, destination, context: None }
            }
        }
    }

    fn sighting(&self, time: SystemTime, unitdata: &Unitdata) -> Sighting {
        Sighting::new(time, unitdata, self.kind, [self.origin, self.destination])
    }

    /// The ids come first, so a message has them even if SCCP has returned only its start.
    fn of_cut(kind: Option<Kind>, bytes: &[u8]) -> Self {
        let long_length = bytes.get(1).map_or(0, |length| usize::from(length.saturating_sub(0x80)));
        let mut rest = bytes.get(2 + long_length..).unwrap_or_default();
        let mut take_id = |tag| {
            let (&length, after) = rest.strip_prefix(&[tag])?.split_first()?;
            let id;
            (id, rest) = after.split_at_checked(length.into())?;
            TransactionId::new(id)
        };
        Self { kind, origin: take_id(0x48), destination: take_id(0x49), context: None }
    }
}

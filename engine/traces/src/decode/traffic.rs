//! From message signal units to messages: joins SCCP segments and follows dialogues.

use std::time::{Duration, Instant, SystemTime};

use hashlink::LruCache;
use inbench_notation::{DecodeError, Reading};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::{Reassembler, Unitdata};
use inbench_tcap::{ContextName, DialoguePdu, Kind, Malformed, Message, Protocol, TransactionId};

use super::recognition::{Application, Basis, Hints};

/// Each dialogue takes up to four entries. Those that have been idle longest are forgotten.
const MAX_ENTRIES: usize = 4 * 125_000;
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
}

/// A transaction id with the subsystem and point code that chose it. Global titles are no part of it, since
/// they are often translated on the way.
type End = (TransactionId, Option<u8>, Option<u32>);

/// The state of one stream of signalling, such as a capture.
pub struct Traffic {
    hints: Hints,
    reassembler: Reassembler,
    /// The time of the first message, and the instant that stands for it.
    start: Option<(SystemTime, Instant)>,
    dialogues: LruCache<End, Dialogue>,
    /// The protocol that each subsystem at each point code last named: the first guess where a Begin was missed.
    habits: LruCache<(Option<u8>, u32), &'static Protocol>,
    last_number: u64,
}

impl Traffic {
    pub fn new(hints: Hints) -> Self {
        Self {
            hints,
            reassembler: Reassembler::default(),
            start: None,
            dialogues: LruCache::new(MAX_ENTRIES),
            habits: LruCache::new(MAX_HABITS),
            last_number: 0,
        }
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
                self.reassembler.receive(now, msu)?.map_or(Carried::Segment, |whole| self.unitdata(whole))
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
        self.application(message, Head::of(message).context, &[], None)
    }

    fn instant(&mut self, time: SystemTime) -> Instant {
        let (first, origin) = *self.start.get_or_insert_with(|| (time, Instant::now()));
        origin + time.duration_since(first).unwrap_or_default().min(Duration::from_secs(u32::MAX.into()))
    }

    fn unitdata(&mut self, unitdata: Unitdata) -> Carried {
        match unitdata.data.first() {
            _ if unitdata.called.ssn == Some(MANAGEMENT_SUBSYSTEM) => Carried::Management,
            Some(0x61 | 0x62 | 0x64 | 0x65 | 0x67) => {
                let dialogue = self.follow(&unitdata);
                Carried::Tcap(Box::new(unitdata), dialogue)
            }
            _ => Carried::Other(ansi_tcap(&unitdata.data).unwrap_or("SCCP user other than TCAP")),
        }
    }

    fn follow(&mut self, unitdata: &Unitdata) -> Dialogue {
        let head = Head::of(&unitdata.data);
        let mut owners = [(unitdata.called.ssn, unitdata.dpc), (unitdata.calling.ssn, unitdata.opc)];
        let is_returned = unitdata.returned.is_some();
        if is_returned {
            owners.reverse();
        }
        // An answer may come by way of another transfer point, so each end is also known without its point code.
        let ends = [head.destination, head.origin]
            .into_iter()
            .zip(owners)
            .filter_map(|(id, (ssn, point_code))| Some([(id?, ssn, Some(point_code)), (id?, ssn, None)]));
        let ends = ends.flatten();
        let opens = head.kind == Some(Kind::Begin) && !is_returned;
        let known = ends.clone().filter(|_| !opens).find_map(|end| self.dialogues.peek(&end).copied());
        let habit = || Some(Application::Ours(self.habits.peek(&owners[0])?, Basis::BestFit));
        let earlier = known.map(|dialogue| dialogue.application).or_else(habit);
        let application = self.application(&unitdata.data, head.context, &owners.map(|it| it.0), earlier);
        if let Application::Ours(protocol, Basis::Context) = application {
            self.habits.extend(owners.map(|owner| (owner, protocol)));
        }
        self.last_number += u64::from(known.is_none());
        let dialogue = Dialogue { number: known.map_or(self.last_number, |it| it.number), application };
        for end in ends {
            self.dialogues.insert(end, dialogue);
        }
        dialogue
    }

    fn application(
        &self,
        message: &[u8],
        context: Option<ContextName>,
        subsystems: &[Option<u8>],
        earlier: Option<Application>,
    ) -> Application {
        let forced = self.hints.forced.map(|protocol| Application::Ours(protocol, Basis::User));
        let settled = earlier.filter(|it| !matches!(it, Application::Ours(_, Basis::BestFit)));
        let earlier = earlier.and_then(Application::protocol);
        let named = || Some(self.hints.by_context(context?)?.in_later_phase(message, context?, earlier));
        forced
            .or_else(named)
            .or(settled)
            .unwrap_or_else(|| self.hints.without_context(message, subsystems, earlier))
    }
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
            Err(Malformed { kind, origin, destination, .. }) => {
                Self { kind, origin, destination, context: None }
            }
        }
    }
}

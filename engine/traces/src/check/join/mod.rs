//! Gathers the legs and dialogues of each call, as the frames go by.
//!
//! Any node that gets an IAM may turn out to be a switch, so each IAM starts a call there. One that has no
//! dialogue is dropped as soon as it can get none.

mod dialogues;
mod legs;
mod matching;
mod offers;

use std::collections::{BTreeSet, VecDeque};
use std::time::SystemTime;

use hashlink::{LinkedHashMap, LruCache};
use inbench_capture::{Content, Frame};
use inbench_sigtran::Msu;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::call::{Call, Message, Path, Role, Stamp, Strand};
use crate::decode::recognition::Hints;
use crate::decode::traffic::Traffic;
use crate::decode::variants::Suggestions;
use matching::Waiting;
use offers::{CallId, Numbers, OfferId, Offers};

/// Seconds for which the next step of a call is awaited. It is more than Q.764's T35 between two digits.
const PATIENCE: f64 = 30.0;
/// Seconds without a message after which a call is taken to have ended unseen.
const MAX_IDLE: f64 = 4.0 * 3600.0;
/// Octets of the calls in progress.
const MAX_HELD: usize = 400 << 20;
/// What a call takes besides its messages.
const CALL_SIZE: usize = 1024;
const MAX_MESSAGES: usize = 2000;
const MAX_POINT_CODES: usize = 16_384;
const MAX_OTHER_SWITCHES: usize = 16;

/// What tells the messages of an open strand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Circuit(Path, u16),
    Dialogue(u64),
}

/// A call in progress.
#[derive(Default)]
struct Progress {
    call: Call,
    /// The strands that have not ended.
    open: Vec<Key>,
    offers: Vec<OfferId>,
    /// Its first strand waits to be joined to an earlier call.
    is_waiting: bool,
    /// Its first dialogue is about a call that came by ISUP, if ISUP is captured.
    needs_iam: bool,
    /// Its IAM is the outgoing leg of another call.
    is_onward: bool,
    /// The numbers at the latest trigger, and those of the latest leg to a called party.
    triggered: Numbers,
    routed: Option<Numbers>,
    /// The order of the message with which the switch let the caller go.
    cleared: Option<u64>,
    last_seconds: f64,
    messages: usize,
    size: usize,
}

/// What was found besides the IN calls.
#[derive(Default)]
pub struct Totals {
    /// The point codes that ask for instructions.
    pub switches: BTreeSet<u32>,
    /// Those that begin a dialogue with InitialDP, and are not the switch to judge.
    pub other_switches: BTreeSet<u32>,
    pub calls_without_in: u64,
    pub unselected: u64,
    /// Those that control no call of the switch, such as MAP's.
    pub other_dialogues: u64,
    pub unreadable: u64,
    /// The variants that messages would make more sense in.
    pub suggestions: Suggestions,
}

pub struct Joiner {
    /// The point codes of the one switch to judge. With none, it is whoever asks for instructions.
    told: Vec<u32>,
    /// Says in which forms the switch may send a number.
    forms: inbench_lab::Numbers,
    start: SystemTime,
    now: Stamp,
    traffic: Traffic,
    last_dialogue: u64,
    /// The order of the latest message of a dialogue whose Begin was missed.
    last_stray: u64,
    /// The switches that have been seen to use ISUP.
    isup_nodes: LruCache<u32, (), FxBuildHasher>,
    /// The one that has been idle longest comes first.
    calls: LinkedHashMap<CallId, Progress, FxBuildHasher>,
    last_call: CallId,
    /// The call of each open strand, and its index there.
    places: FxHashMap<Key, (CallId, usize)>,
    offers: Offers,
    waiting: VecDeque<Waiting>,
    /// The calls that have lost their caller, and when. A prearranged end leaves no message to wait for.
    lingering: VecDeque<(CallId, f64)>,
    held: usize,
    ended: VecDeque<Call>,
    pub totals: Totals,
}

impl Joiner {
    pub fn new(hints: Hints, told: Vec<u32>, forms: inbench_lab::Numbers, start: SystemTime) -> Self {
        Self {
            told,
            forms,
            start,
            now: Stamp::default(),
            traffic: Traffic::new(hints),
            last_dialogue: 0,
            last_stray: 0,
            isup_nodes: LruCache::with_hasher(MAX_POINT_CODES, FxBuildHasher),
            calls: LinkedHashMap::default(),
            last_call: 0,
            places: FxHashMap::default(),
            offers: Offers::default(),
            waiting: VecDeque::new(),
            lingering: VecDeque::new(),
            held: 0,
            ended: VecDeque::new(),
            totals: Totals::default(),
        }
    }

    pub fn receive(&mut self, capture: usize, Frame { number, time, content }: Frame) {
        let seconds = time.duration_since(self.start).unwrap_or_default().as_secs_f64();
        let [capture, frame] = [capture as u64, number].map(|count| count.try_into().unwrap_or(u32::MAX));
        self.now = Stamp { order: self.now.order + 1, capture, frame, seconds };
        self.expire();
        match content {
            Content::Msu(msu) if msu.service == Msu::ISUP => self.receive_isup(&msu),
            Content::Msu(msu) if msu.service == Msu::SCCP => self.receive_sccp(time, &msu),
            Content::Problem(_) => self.totals.unreadable += 1,
            Content::Msu(_) | Content::M3ua(_) | Content::Other(_) => {}
        }
    }

    /// The captures have no more frames.
    pub fn finish(&mut self) {
        while let Some(waiting) = self.waiting.pop_front() {
            self.join_loosely(&waiting, false);
        }
        while let Some((&id, _)) = self.calls.front() {
            self.end(id, None);
        }
    }

    /// The next IN call that has ended.
    pub fn poll(&mut self) -> Option<Call> {
        self.ended.pop_front()
    }

    fn expire(&mut self) {
        // A clock that was set back must not hold everything up.
        let now = self.now.seconds;
        let age = |seconds: f64| (now - seconds).abs();
        while let Some(waiting) = self.waiting.pop_front_if(|it| age(it.claim.stamp.seconds) > PATIENCE) {
            self.join_loosely(&waiting, true);
        }
        while let Some((id, offer)) = self.offers.oldest()
            && age(offer.stamp.seconds) > 2.0 * PATIENCE
        {
            let call = offer.call;
            self.withdraw(call, id);
            self.settle(call);
        }
        while let Some((id, _)) = self.lingering.pop_front_if(|it| age(it.1) > 3.0 * PATIENCE) {
            self.end(id, None);
        }
        while let Some((&id, progress)) = self.calls.front() {
            match (age(progress.last_seconds) > MAX_IDLE, self.held > MAX_HELD) {
                (true, _) => self.end(id, None),
                (_, true) => self.end(id, Some("too many calls were in progress to follow this one further")),
                _ => break,
            }
        }
    }

    /// The name of the switch that has this point code, unless it is not to be judged.
    fn switch_at(&self, point_code: u32) -> Option<u32> {
        match self.told.first() {
            Some(name) => self.told.contains(&point_code).then_some(*name),
            None => Some(point_code),
        }
    }

    fn start_call(&mut self, switch: u32) -> CallId {
        self.last_call += 1;
        self.held += CALL_SIZE;
        let call = Call { switch, ..Call::default() };
        self.calls.insert(self.last_call, Progress { call, size: CALL_SIZE, ..Progress::default() });
        self.last_call
    }

    fn progress(&mut self, id: CallId) -> &mut Progress {
        self.calls.get_mut(&id).expect("a call that ends takes its places and offers with it")
    }

    fn open_strand(&mut self, id: CallId, key: Key, role: Role, path: Path) {
        let progress = self.progress(id);
        let index = progress.call.strands.len();
        progress.call.strands.reserve_exact(1);
        let dialogue = if let Key::Dialogue(number) = key { Some(number) } else { None };
        progress.call.strands.push(Strand { role, path, dialogue, messages: Vec::new() });
        progress.open.push(key);
        self.places.insert(key, (id, index));
    }

    fn close_strand(&mut self, key: Key) {
        if let Some((id, index)) = self.places.remove(&key) {
            let Progress { call, open, .. } = self.progress(id);
            open.retain(|open| *open != key);
            // The call may be held for long yet, with many thousands of others.
            open.shrink_to_fit();
            call.strands[index].messages.shrink_to_fit();
        }
    }

    /// The call and the open strand that `key` tells.
    fn strand(&mut self, key: Key) -> Option<(CallId, &mut Strand)> {
        let (id, index) = *self.places.get(&key)?;
        Some((id, &mut self.progress(id).call.strands[index]))
    }

    fn record(&mut self, key: Key, message: Message) {
        let Some(&(id, index)) = self.places.get(&key) else { return };
        let Some(progress) = self.calls.to_back(&id) else { return };
        self.held += message.size();
        progress.size += message.size();
        progress.messages += 1;
        progress.last_seconds = message.stamp.seconds;
        let messages = &mut progress.call.strands[index].messages;
        if messages.len() == messages.capacity() {
            messages.reserve_exact(2 + messages.len() / 8);
        }
        messages.push(message);
    }

    fn doubt(&mut self, id: CallId, reason: &'static str) {
        self.progress(id).call.doubt.get_or_insert(reason);
    }

    /// Ends the call if nothing more can come of it.
    fn settle(&mut self, id: CallId) {
        let Some(progress) = self.calls.get(&id) else { return };
        let may_grow = progress.is_waiting || !progress.offers.is_empty();
        if progress.messages >= MAX_MESSAGES {
            self.end(id, Some("the call has too many messages to be followed further"));
        } else if !may_grow && (progress.open.is_empty() || progress.call.protocol().is_none()) {
            self.end(id, None);
        }
    }

    fn end(&mut self, id: CallId, cut: Option<&'static str>) {
        let Some(Progress { mut call, open, offers, size, needs_iam, is_onward, .. }) =
            self.calls.remove(&id)
        else {
            return;
        };
        self.held -= size;
        for key in open.iter() {
            let _ = self.places.remove(key);
        }
        for offer in offers {
            self.offers.remove(offer);
        }
        let incoming = call.strands.iter().find(|strand| strand.role == Role::Incoming);
        if call.protocol().is_none() {
            let is_new = |strand: &Strand| !is_onward && !self.totals.switches.contains(&strand.path.far);
            self.totals.calls_without_in += u64::from(incoming.is_some_and(is_new));
            return;
        }
        if incoming.is_none() && needs_iam && self.isup_nodes.contains_key(&call.switch) {
            call.doubt.get_or_insert("no IAM to the switch can be told to be this dialogue's");
        }
        call.cut = call.cut.or(cut);
        self.ended.push_back(call);
    }
}

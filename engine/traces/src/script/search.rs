//! Finds the chosen dialogue or call as the frames go by.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, SystemTime};

use hashlink::LruCache;
use inbench_capture::{Content, Frame};
use inbench_io::log;
use inbench_io::outcome::{Failure, Result};
use inbench_notation::printable;
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_tcap::{self as tcap, Component, ContextKind, Invoker, Kind, Protocol};

use super::recording::{Body, Message, Part, Recording, Strand, Tcap, operation_of};
use super::{Options, Side, overlap};
use crate::check::{Call, Joiner, Order};
use crate::decode::recognition::{Application, Basis};
use crate::decode::summary;
use crate::decode::traffic::{Carried, Dialogue, Traffic};
use crate::decode::variants::{Suggestion, Suggestions};

const MAX_MESSAGES: usize = 2000;
/// A purpose has a local variable for each, and Lua allows 200.
const MAX_STRANDS: usize = 100;
const MAX_LISTED: usize = 40;
/// A call is known by one of so many messages of its dialogue, since it has no copies.
const MAX_MARKS: usize = 16;
const MAX_GPRS_DIALOGUES: usize = 125_000;
/// A capture at a transfer point has each message on its way in, and this soon after on its way out.
const COPY_TIME: Duration = Duration::from_millis(500);

pub(super) struct Search<'a> {
    options: &'a Options<'a>,
    traffic: Traffic,
    last_number: u64,
    /// How many dialogues of CAP or INAP there are, and a line for each of the first.
    count: usize,
    listing: Vec<String>,
    /// The first TCAP dialogue of each GPRS dialogue, by the gprsSSF's reference.
    gprs_beginnings: LruCache<u32, u64>,
    chosen: Option<Chosen>,
    refusal: Option<String>,
    joiner: Option<Joiner>,
    call: Option<Call>,
    digest: DefaultHasher,
    suggestions: Suggestions,
}

struct Chosen {
    /// Several for GPRS.
    dialogues: Vec<u64>,
    protocol: &'static Protocol,
    basis: Basis,
    captured: Vec<Captured>,
    notes: Vec<String>,
}

struct Captured {
    frame: u64,
    time: SystemTime,
    strand: usize,
    unitdata: Unitdata,
}

impl<'a> Search<'a> {
    pub(super) fn new(options: &'a Options<'a>) -> Self {
        Self {
            options,
            traffic: Traffic::new(options.hints.clone()),
            last_number: 0,
            count: 0,
            listing: Vec::new(),
            gprs_beginnings: LruCache::new(MAX_GPRS_DIALOGUES),
            chosen: None,
            refusal: None,
            joiner: None,
            call: None,
            digest: DefaultHasher::new(),
            suggestions: Suggestions::default(),
        }
    }

    /// A number that is the same for the same capture, and that nobody can tell who does not have it.
    pub(super) fn secret(&self) -> u64 {
        self.digest.finish()
    }

    pub(super) fn receive(&mut self, frame: &Frame) {
        let Content::Msu(msu) = &frame.content else { return };
        (frame.time, &msu.data).hash(&mut self.digest);
        if msu.service == Msu::SCCP {
            self.suggestions.extend(Suggestion::for_sccp(self.traffic.variant(), msu));
            if let Ok(Carried::Tcap(unitdata, dialogue)) = self.traffic.receive(frame.time, msu.clone()) {
                self.follow(frame, *unitdata, dialogue);
            }
        }
    }

    pub(super) fn lacks_call(&self) -> bool {
        self.options.side == Side::Purpose && self.call.is_none()
    }

    /// Looks for the call of the chosen dialogue, in frames that have been [received](Self::receive).
    pub(super) fn join(&mut self, frame: Frame) {
        let Options { hints, lab, switch, .. } = self.options;
        let new = || Joiner::new(hints.clone(), switch.clone(), lab.numbers.clone(), frame.time);
        self.joiner.get_or_insert_with(new).receive(0, frame);
        self.take_call();
    }

    fn take_call(&mut self) {
        while let Some(call) = self.joiner.as_mut().and_then(Joiner::poll) {
            let mut marks = self.chosen.iter().flat_map(|chosen| &chosen.captured).take(MAX_MARKS);
            if marks.any(|it| call.has_message(it.frame, &it.unitdata.data)) {
                self.call = Some(call);
            }
        }
    }

    fn follow(&mut self, frame: &Frame, unitdata: Unitdata, dialogue: Dialogue) {
        if dialogue.number > self.last_number {
            self.last_number = dialogue.number;
            self.meet(frame.number, &unitdata, dialogue);
        }
        let Some(chosen) = &mut self.chosen else { return };
        let Some(strand) = chosen.dialogues.iter().position(|it| *it == dialogue.number) else { return };
        if let Application::Ours(protocol, basis) = dialogue.application
            && (strand == 0 || protocol.version > chosen.protocol.version)
        {
            (chosen.protocol, chosen.basis) = (protocol, basis);
        }
        chosen.add(Captured { frame: frame.number, time: frame.time, strand, unitdata });
    }

    /// Takes note of a dialogue at its first message.
    fn meet(&mut self, frame: u64, first: &Unitdata, Dialogue { number, application, .. }: Dialogue) {
        let is_wanted = self.options.dialogue == Some(number);
        let (protocol, basis) = match application {
            Application::Ours(protocol, basis) => (protocol, basis),
            Application::Other(name) if is_wanted => {
                let advice = "--context OID=PROTOCOL or --protocol says otherwise";
                self.refusal = Some(format!("dialogue {number} is not CAP or INAP, but {name}; {advice}"));
                return;
            }
            Application::Other(_) => return,
        };
        if let Some(beginning) = self.gprs_beginning(number, protocol, first) {
            if is_wanted {
                self.refusal = Some(format!(
                    "dialogue {number} goes on with a GPRS dialogue; --dialogue {beginning} gives all of that"
                ));
            }
            if let Some(chosen) = &mut self.chosen
                && chosen.dialogues[0] == beginning
                && chosen.dialogues.len() < MAX_MESSAGES
            {
                chosen.dialogues.push(number);
            }
            return;
        }
        self.count += 1;
        if self.listing.len() < MAX_LISTED {
            let reading = tcap::notation::decode(&first.data, Some(protocol));
            let what = reading.map(|reading| summary::tcap(&reading.value)).unwrap_or_default();
            let [opc, dpc] =
                [first.opc, first.dpc].map(|code| self.traffic.variant().format_point_code(code));
            let line = format!("{number:>6}  frame {frame}, {opc} → {dpc}: {} {what}", protocol.name);
            self.listing.push(printable(&line).into_owned());
        }
        if is_wanted || self.options.dialogue.is_none() && self.count == 1 {
            let (captured, notes) = Default::default();
            self.chosen = Some(Chosen { dialogues: vec![number], protocol, basis, captured, notes });
        }
    }

    /// The earlier TCAP dialogue that began the GPRS dialogue which this one goes on with.
    fn gprs_beginning(&mut self, number: u64, protocol: &Protocol, first: &Unitdata) -> Option<u64> {
        protocol.context(ContextKind::Gprs)?;
        let reference = tcap::Message::parse(&first.data).ok()?.user_information()?.gprs_reference()?;
        let Body::Tcap(begin) = Body::read(Part::Dialogue, &first.data) else { return None };
        let of_switch = match begin.context_kind(protocol) {
            Some(ContextKind::GprsFromScf) => reference.destination?,
            _ => reference.origination?,
        };
        let known = reference.destination.and_then(|_| self.gprs_beginnings.get(&of_switch).copied());
        if known.is_none() {
            self.gprs_beginnings.insert(of_switch, number);
        }
        known
    }

    pub(super) fn finish(mut self) -> Result<Recording> {
        if let Some(joiner) = self.joiner.as_mut().filter(|_| self.call.is_none()) {
            joiner.finish();
            self.take_call();
        }
        if let Some(warning) = self.suggestions.warning(self.traffic.variant()) {
            log::block(warning);
        }
        if let Some(refusal) = &self.refusal {
            return Err(Failure::input(refusal));
        }
        let call = self.call.take().map(|call| (call.export(), call));
        // The two dialogues of the assist method are one call.
        let covered = call.as_ref().map_or(1, |((strands, _), _)| {
            strands.iter().filter(|strand| strand.part == Part::Dialogue).count()
        });
        let is_clear = self.options.dialogue.is_some() || self.count <= covered;
        let Some(mut chosen) = self.chosen.take().filter(|_| is_clear) else { return Err(self.no_choice()) };
        let (number, protocol) = (chosen.dialogues[0], chosen.protocol);
        if chosen.captured.len() >= MAX_MESSAGES {
            return Err(Failure::input(format!("dialogue {number} has {MAX_MESSAGES} messages or more")));
        }
        match chosen.captured.as_slice() {
            [] => {
                return Err(Failure::input(format!(
                    "the capture has dialogue {number} only as SCCP returned it"
                )));
            }
            [first, _, ..] if chosen.captured.iter().all(|it| it.time == first.time) => {
                chosen.notes.push(
                    "All its frames have one time, as in the text of `tshark -x`, so no pause is kept."
                        .into(),
                );
            }
            _ => {}
        }
        if chosen.basis == Basis::BestFit {
            let advice = "--protocol names another";
            chosen
                .notes
                .push(format!("No known context names the protocol. {} fits best; {advice}.", protocol.name));
        }
        if self.options.order == Order::Time {
            chosen.captured.sort_by_key(|it| it.time);
        }
        match (self.options.side, call) {
            (Side::Purpose, Some(((strands, messages), call))) => {
                let mut notes = chosen.notes;
                notes.extend(call.reservations().map(|it| format!("The call may not be whole: {it}.")));
                whole_call(Recording { number, protocol, strands, messages, notes })
            }
            (Side::Purpose, None) => Err(no_call(number)),
            _ => chosen.into_recording(),
        }
    }

    fn no_choice(&self) -> Failure {
        let mut text = match (self.options.dialogue, self.count) {
            (_, 0) => {
                let advice = "`inbench decode` shows what it has";
                return Failure::input(format!(
                    "the capture has no CAP or INAP dialogue that can be read; {advice}"
                ));
            }
            (Some(number), _) => format!("the capture has no dialogue {number}; these are CAP or INAP:"),
            (None, count) => {
                format!("the capture has {count} dialogues of CAP or INAP; choose one with --dialogue N:")
            }
        };
        for line in &self.listing {
            text += &format!("\n{line}");
        }
        if self.count > self.listing.len() {
            let more = self.count - self.listing.len();
            text += &format!("\nand {more} more; N is `dialogue` in `inbench decode --json`");
        }
        Failure::input(text)
    }
}

fn no_call(number: u64) -> Failure {
    Failure::input(format!(
        "the capture has no IAM that starts the call of dialogue {number}, and a purpose needs one; \
         --as ssf and --as scp play the dialogue alone"
    ))
}

fn whole_call(mut recording: Recording) -> Result<Recording> {
    if recording.strands.iter().all(|strand| strand.part != Part::Incoming) {
        return Err(no_call(recording.number));
    }
    if recording.strands.len() > MAX_STRANDS {
        let number = recording.number;
        return Err(Failure::input(format!("the call of dialogue {number} has over {MAX_STRANDS} legs")));
    }
    overlap::join(&mut recording);
    Ok(recording)
}

impl Chosen {
    fn add(&mut self, new: Captured) {
        let is_recent = |it: &&Captured| new.time.duration_since(it.time).unwrap_or_default() < COPY_TIME;
        let is_copy = self.captured.iter().rev().take_while(is_recent).any(|it| {
            // Each end may send the same bytes, if both have chosen the same transaction id.
            it.unitdata.data == new.unitdata.data && !is_reverse(&it.unitdata, &new.unitdata)
        });
        if new.unitdata.returned.is_some() {
            if self.notes.is_empty() {
                self.notes
                    .push(format!("SCCP returned a message in frame {}; no script does that.", new.frame));
            }
        } else if !is_copy && self.captured.len() < MAX_MESSAGES {
            self.captured.push(new);
        }
    }

    fn into_recording(self) -> Result<Recording> {
        let Self { dialogues, protocol, captured, mut notes, .. } = self;
        let (number, mut messages) = (dialogues[0], Vec::new());
        for strand in 0..dialogues.len() {
            let captured: Vec<_> = captured.iter().filter(|it| it.strand == strand).collect();
            messages.extend(read_dialogue(&captured, protocol));
        }
        // What crosses the end of a dialogue reaches no script.
        let mut is_over = vec![false; dialogues.len()];
        messages.retain(|message| {
            let was_over = is_over[message.strand];
            is_over[message.strand] |= message.tcap().is_some_and(Tcap::is_last);
            if was_over {
                notes.push(format!(
                    "Frame {} comes after the dialogue's end, and is left out.",
                    message.frame
                ));
            }
            !was_over
        });
        let first = messages.first().and_then(Message::tcap);
        match first.map(|first| (first.kind, &first.components)) {
            Some((Kind::Begin, _)) => {}
            Some((Kind::Continue, _)) => {
                begin_midway(&mut messages);
                notes.push(format!(
                    "The start of dialogue {number} is not captured. The first message that is becomes its \
                     TC-BEGIN, with no context, which a real peer is likely to refuse."
                ));
            }
            Some((Kind::Unidirectional, _)) => {
                return Err(Failure::input(format!("dialogue {number} is a unidirectional message")));
            }
            Some(_) => {
                return Err(Failure::input(format!("only the end of dialogue {number} is captured")));
            }
            None => {
                return Err(Failure::input(format!("the first message of dialogue {number} cannot be read")));
            }
        }
        let strands = dialogues.iter().map(|_| Strand { part: Part::Dialogue, ends: None }).collect();
        Ok(Recording { number, protocol, strands, messages, notes })
    }
}

/// The messages of one TCAP dialogue, each with the end that sent it.
fn read_dialogue(captured: &[&Captured], protocol: &Protocol) -> Vec<Message> {
    let Some(first) = captured.first() else { return Vec::new() };
    let read = |it: &&Captured| Message {
        frame: it.frame,
        seconds: it.time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs_f64(),
        strand: it.strand,
        is_from_switch: goes_the_same_way(&first.unitdata, &it.unitdata),
        body: Body::read(Part::Dialogue, &it.unitdata.data),
    };
    let mut messages: Vec<_> = captured.iter().map(read).collect();
    let is_right =
        |message: &Message| Some(is_the_switchs(message.tcap()?, protocol)? == message.is_from_switch);
    if messages.iter().find_map(is_right) == Some(false) {
        for message in &mut messages {
            message.is_from_switch = !message.is_from_switch;
        }
    }
    messages
}

/// Whether the switch has sent this, if its context or its operations tell.
fn is_the_switchs(message: &Tcap, protocol: &Protocol) -> Option<bool> {
    let by_operation = message.components.iter().find_map(|component| {
        let Component::Invoke { operation, .. } = component else { return None };
        let invoker = operation_of(protocol, operation)?.invoker;
        (invoker != Invoker::Either).then_some(invoker == Invoker::Ssf)
    });
    let kind = message.context_kind(protocol).filter(|_| message.kind == Kind::Begin);
    by_operation.or(kind.map(|kind| !matches!(kind, ContextKind::ScfInitiated | ContextKind::GprsFromScf)))
}

/// The transaction ids tell, unless both ends have chosen the same.
fn goes_the_same_way(first: &Unitdata, later: &Unitdata) -> bool {
    let ids = |unitdata: &Unitdata| match tcap::Message::parse(&unitdata.data) {
        Ok(parsed) => (parsed.message.origin, parsed.message.destination),
        Err(malformed) => (malformed.origin, malformed.destination),
    };
    let (own, (origin, destination)) = (ids(first).0, ids(later));
    if destination != own {
        true
    } else if origin.is_some() && origin != own {
        false
    } else if first.opc != first.dpc && (later.opc == first.opc) != (later.dpc == first.opc) {
        later.opc == first.opc && later.called != first.calling
    } else {
        later.calling == first.calling && later.called != first.calling
    }
}

fn is_reverse(one: &Unitdata, other: &Unitdata) -> bool {
    (one.opc, one.dpc, &one.called) == (other.dpc, other.opc, &other.calling)
}

/// Makes a dialogue of messages from the middle of one, without what refers to invokes before them.
fn begin_midway(messages: &mut [Message]) {
    let mut invoked = Vec::new();
    for (index, message) in messages.iter_mut().enumerate() {
        let (Body::Tcap(tcap), sender) = (&mut message.body, message.is_from_switch) else { continue };
        if index == 0 {
            (tcap.kind, tcap.dialogue) = (Kind::Begin, None);
        }
        (tcap.omits_version, tcap.user_information) = (false, None);
        tcap.components.retain_mut(|component| match component {
            Component::Invoke { id, linked, .. } => {
                linked.take_if(|linked| !invoked.contains(&(!sender, *linked)));
                invoked.push((sender, *id));
                true
            }
            Component::Result { id, .. } | Component::Error { id, .. } => invoked.contains(&(!sender, *id)),
            Component::Reject { .. } => true,
        });
    }
}

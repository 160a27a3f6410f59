//! Call models that write their dialogues themselves, component by component, with no switch between them and
//! the SCP. A call has one TCAP dialogue at a time.

use std::collections::{BTreeSet, VecDeque};
use std::time::Instant;

use inbench_io::log;
use inbench_lab::{Lab, protocols};
use inbench_lua::convert::{self, Notation};
use inbench_lua::{Request, raise};
use inbench_network::Peer;
use inbench_notation::{Fields, Value, map};
use inbench_reports::{Judgement, Verdict};
use inbench_signalling::{Invocation, Received, Route, Signalling, Target};
use inbench_sigtran::Msu;
use inbench_sigtran::sccp::Unitdata;
use inbench_ssp::Report;
use inbench_tcap::{
    self as tcap, ContextKind, ContextName, DialogueId, Event, GprsReference, Indication, Protocol,
    RequestError,
};
use mlua::Lua;
use rustc_hash::FxHashMap;

use super::call::Serial;
use super::context::Context;
use super::exchange::Exchange;

/// The name under which a script gets a component that TCAP has to reject.
pub(super) const FAULT: &str = "fault";
/// Begins of the SCP that wait for a call to accept them. Beyond these, the oldest is dropped.
const MAX_UNACCEPTED: usize = 1000;
const UNDECLARED: &str = "a call model that holds its own dialogues calls ssf.by_hand as it loads";

pub(super) struct ByHand {
    pub(super) signalling: Signalling,
    calls: FxHashMap<Serial, Conversation>,
    owners: FxHashMap<DialogueId, Serial>,
    unaccepted: VecDeque<Unaccepted>,
    /// The calls that wait for a Begin.
    accepting: BTreeSet<Serial>,
}

/// What one call model has declared. It is kept with the model's Lua state, since a run may have several.
pub(super) struct Declared {
    pub(super) protocol: &'static Protocol,
    context: Option<ContextName>,
    route: Route,
}

struct Conversation {
    dialogue: DialogueId,
    last_taken: Option<Invocation>,
    /// The SCF's GPRS reference number. Ours is the call's serial number.
    peer_reference: Option<u32>,
}

struct Unaccepted {
    begin: Unitdata,
    from: Peer,
    /// The call that its GPRS reference names.
    addressee: Option<Serial>,
}

impl ByHand {
    fn new(lab: &Lab) -> Self {
        let subsystems = lab.services().map(|(_, service)| service.ssp_ssn());
        let signalling = Signalling::new(lab, Target::Scp, lab.tcap_config(), subsystems);
        let (calls, owners, unaccepted, accepting) = Default::default();
        Self { signalling, calls, owners, unaccepted, accepting }
    }

    pub(super) fn has_dialogue(&self, serial: Serial) -> bool {
        self.calls.get(&serial).is_some_and(|it| self.signalling.tcap.protocol(it.dialogue).is_some())
    }

    pub(super) fn note_taken(&mut self, serial: Serial, invocation: Invocation) {
        if let Some(conversation) = self.calls.get_mut(&serial) {
            conversation.last_taken = Some(invocation);
        }
    }

    /// Sends what a script that waits has queued.
    pub(super) fn flush(&mut self, now: Instant, serial: Serial) {
        if let Some(conversation) = self.calls.get(&serial) {
            self.signalling.tcap.flush(now, conversation.dialogue);
        }
    }

    /// Makes `dialogue` the call's present one, and gives the SCF's GPRS reference from earlier ones.
    fn adopt(&mut self, serial: Serial, dialogue: DialogueId) -> Option<u32> {
        let earlier = self.calls.remove(&serial);
        if let Some(earlier) = &earlier {
            self.owners.remove(&earlier.dialogue);
        }
        let peer_reference = earlier.and_then(|it| it.peer_reference);
        self.calls.insert(serial, Conversation { dialogue, last_taken: None, peer_reference });
        self.owners.insert(dialogue, serial);
        peer_reference
    }

    fn note_reference(&mut self, serial: Serial) {
        if let Some(conversation) = self.calls.get_mut(&serial)
            && conversation.peer_reference.is_none()
            && let Some(information) = self.signalling.tcap.user_information(conversation.dialogue)
        {
            conversation.peer_reference = information.gprs_reference().and_then(|it| it.origination);
        }
    }
}

impl Exchange {
    /// `ssf.by_hand`
    pub(super) fn play_by_hand(
        &mut self,
        lua: &Lua,
        lab: &Lab,
        protocol: &str,
        context: Option<&str>,
    ) -> mlua::Result<()> {
        if self.current.is_some() {
            return Err(raise("call ssf.by_hand as the script loads"));
        }
        let protocol = protocols::named(protocol).map_err(raise)?;
        let context = context.map(str::parse).transpose().map_err(raise)?;
        self.by_hand.get_or_insert_with(|| Box::new(ByHand::new(lab))).signalling.speak(protocol, context);
        let route = Target::Scp.approach(lab, protocol, ContextKind::Call).0;
        lua.set_app_data(Declared { protocol, context, route });
        Ok(())
    }

    pub(super) fn receive_by_hand(&mut self, msu: Msu, from: Peer) {
        let Some(by_hand) = &mut self.by_hand else { return };
        let message = match by_hand.signalling.receive(self.now, msu) {
            Ok(Some(message)) => message,
            Ok(None) => return,
            Err(trouble) => return log::line(trouble),
        };
        let addressed = tcap::Message::destination_of(&message.data);
        if addressed.is_none()
            && let Ok(parsed) = tcap::Message::parse(&message.data)
            && parsed.message.kind == tcap::Kind::Begin
        {
            let reference = parsed.user_information().and_then(|it| it.gprs_reference()?.destination);
            let addressee = reference.map(Serial::from);
            if by_hand.unaccepted.len() == MAX_UNACCEPTED {
                by_hand.unaccepted.pop_front();
            }
            by_hand.unaccepted.push_back(Unaccepted { begin: message, from, addressee });
            return self.runnable.extend(addressee.or(by_hand.accepting.first().copied()));
        }
        by_hand.signalling.deliver(self.now, &message, from);
        // A Continue with no components makes no event, and yet a script may wait for it.
        if let Some(&serial) = addressed.and_then(|id| by_hand.owners.get(&id)) {
            by_hand.note_reference(serial);
            self.runnable.push(serial);
            if let Some(call) = self.calls.get_mut(&serial)
                && let Some(due) = call.due.take()
            {
                self.unanswered -= 1;
                self.statistics.note_latency(call.model, due, self.now);
            }
        }
        self.take_events(None);
    }

    pub(super) fn handle_timeout_by_hand(&mut self) {
        if let Some(by_hand) = &mut self.by_hand {
            by_hand.signalling.handle_timeout(self.now);
            self.take_events(None);
        }
    }

    /// Hands each call what TCAP has for it. A new dialogue is for `acceptor`.
    fn take_events(&mut self, acceptor: Option<Serial>) {
        let Some(by_hand) = &mut self.by_hand else { return };
        while let Some(event) = by_hand.signalling.tcap.poll_event() {
            let (id, received) = match event {
                Event::Opened(id) if let Some(serial) = acceptor => {
                    by_hand.adopt(serial, id);
                    continue;
                }
                // The script says itself how long it waits.
                Event::Indication(_, Indication::Timeout { .. }) => continue,
                Event::Indication(id, Indication::LocalReject { problem, .. }) => {
                    (id, Some(Received::Outcome(FAULT, map! { "problem" => problem.to_string() })))
                }
                Event::Indication(id, indication) => (id, Received::of_indication(indication)),
                Event::Closed(id, close) => {
                    (id, Some(Received::of_close(&close, by_hand.signalling.tcap.abort_reason())))
                }
                Event::Fault(_, text) => {
                    log::line(text);
                    continue;
                }
                Event::Opened(_) | Event::Unidirectional(_) => continue,
            };
            if let (Some(&serial), Some(received)) = (by_hand.owners.get(&id), received)
                && let Some(call) = self.calls.get_mut(&serial)
            {
                call.course.take_received(&received);
                call.keep(received);
                if self.current != Some(serial) && self.runnable.last() != Some(&serial) {
                    self.runnable.push(serial);
                }
            }
        }
    }

    /// Ends what is left of a call whose script is over.
    pub(super) fn finish_by_hand(&mut self, serial: Serial) {
        let (Some(by_hand), Some(call)) = (&mut self.by_hand, self.calls.get_mut(&serial)) else { return };
        by_hand.accepting.remove(&serial);
        let Some(Conversation { dialogue, .. }) = by_hand.calls.remove(&serial) else { return };
        by_hand.owners.remove(&dialogue);
        // Only the script knows whether the SCP owes an answer.
        match call.judgement.as_ref().map(|it| it.verdict) {
            None => self.unanswered -= usize::from(call.due.take().is_some()),
            Some(Verdict::Fail) if call.due.is_some() => call.course.take_report(&Report::TssfExpired),
            Some(_) => {}
        }
        if let Some(left) = call.unread.iter().find(|it| it.name() != "end") {
            let reason = format!("no step took {} {}", left.name(), left.value().brief());
            call.judge(Judgement::new(Verdict::Fail, reason));
        }
        match call.judgement {
            Some(_) => by_hand.signalling.tcap.abort(dialogue),
            None => by_hand.signalling.close(self.now, dialogue),
        }
    }
}

fn by_hand<'a>(cx: &'a mut Context<'_>) -> mlua::Result<&'a mut ByHand> {
    cx.exchange.by_hand.as_deref_mut().ok_or_else(|| raise(UNDECLARED))
}

/// The state of a call that is to get a further dialogue.
fn between_dialogues<'a>(cx: &'a mut Context<'_>) -> mlua::Result<&'a mut ByHand> {
    let serial = cx.serial;
    cx.call().is_by_hand = true;
    let by_hand = by_hand(cx)?;
    if by_hand.has_dialogue(serial) {
        return Err(raise("a call has one dialogue at a time, and the last one is still open"));
    }
    Ok(by_hand)
}

pub(super) fn begin(cx: &mut Context<'_>, options: Option<Notation>) -> mlua::Result<()> {
    let options = options.map_or(map! {}, |it| it.0);
    let options = Fields::of(&options, ["gprs_reference"]).map_err(raise)?;
    let wants_reference = options.optional("gprs_reference", Value::to_bool).map_err(raise)?;
    let (serial, now) = (cx.serial, cx.exchange.now);
    let declared = cx.lua.app_data_ref::<Declared>().ok_or_else(|| raise(UNDECLARED))?;
    let by_hand = between_dialogues(cx)?;
    let id = by_hand.signalling.open(now, declared.route.clone(), declared.protocol, declared.context);
    let id = id.map_err(raise)?;
    let destination = by_hand.adopt(serial, id);
    let tcap = &mut by_hand.signalling.tcap;
    if wants_reference.unwrap_or(tcap.kind(id) == Some(ContextKind::Gprs))
        && let Some(portion) = tcap.portion_mut(id)
    {
        let origination = u32::try_from(serial).ok();
        portion.user_information = Some(GprsReference { destination, origination }.into());
    }
    Ok(())
}

/// `true` once the SCP has begun a dialogue for this call.
pub(super) fn accept(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    let (serial, now) = (cx.serial, cx.exchange.now);
    // TCAP may refuse a Begin.
    loop {
        let by_hand = between_dialogues(cx)?;
        let place = by_hand.unaccepted.iter().position(|it| it.addressee.is_none_or(|call| call == serial));
        let Some(Unaccepted { begin, from, .. }) = place.and_then(|it| by_hand.unaccepted.remove(it)) else {
            by_hand.accepting.insert(serial);
            return Ok(None);
        };
        by_hand.accepting.remove(&serial);
        let next = by_hand.accepting.first().copied().filter(|_| !by_hand.unaccepted.is_empty());
        by_hand.signalling.deliver(now, &begin, from);
        cx.exchange.runnable.extend(next);
        cx.exchange.take_events(Some(serial));
        cx.exchange.unanswered -= usize::from(cx.call().due.take().is_some());
        if cx.has_dialogue()? {
            return Ok(Some(true));
        }
    }
}

/// `true` unless our Begin has left and is not answered, when TCAP can send nothing.
pub(super) fn can_send(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    let serial = cx.serial;
    let ByHand { signalling, calls, .. } = by_hand(cx)?;
    let awaits_answer = calls.get(&serial).is_some_and(|it| {
        matches!(signalling.tcap.peer(it.dialogue), Some((_, None)))
            && signalling.tcap.portion_mut(it.dialogue).is_none()
    });
    Ok((!awaits_answer).then_some(true))
}

fn invoke(
    signalling: &mut Signalling,
    id: DialogueId,
    name: &str,
    argument: Option<&Value>,
) -> Result<(), RequestError> {
    let operation = signalling.tcap.protocol(id).ok_or(RequestError::Closed)?.operation(name)?;
    match signalling.tcap.invoke(id, operation, None, argument) {
        Err(RequestError::Value(error)) => Err(error.within(name).into()),
        other => other.map(drop),
    }
}

pub(super) fn request(
    cx: &mut Context<'_>,
    (method, name, value): (String, String, mlua::Value),
) -> mlua::Result<Option<Notation>> {
    let request = Request::parse(&method, name, convert::optional(&value)?).map_err(raise)?;
    let (serial, now) = (cx.serial, cx.exchange.now);
    let ByHand { signalling, calls, .. } = by_hand(cx)?;
    let conversation = calls.get(&serial).ok_or_else(|| raise("this call has no dialogue yet"))?;
    let (id, answered) = (conversation.dialogue, conversation.last_taken);
    let outcome = match &request {
        Request::Info => return Ok(signalling.describe_with(id, answered).map(Notation)),
        Request::Invoke { operation, argument } => invoke(signalling, id, operation, argument.as_ref()),
        _ => signalling.request(now, id, answered, &request),
    };
    match outcome {
        Ok(()) => Ok(None),
        Err(RequestError::Closed) if request == Request::Forget => Ok(None),
        Err(RequestError::Closed) => {
            let step = if request.name().is_empty() { request.method() } else { request.name() };
            let end =
                cx.call().unread.back().and_then(|it| it.value().get("reason")?.as_str().map(str::to_owned));
            let end = end.unwrap_or_else(|| "the dialogue had ended".into());
            Err(cx.stop(Judgement::new(Verdict::Fail, format!("{end} before the script's {step}"))))
        }
        Err(error) => Err(raise(error)),
    }
}

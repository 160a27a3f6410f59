//! The valid traffic around a stimulus: the way to each state, and the plain call that shows a peer to be well.

use std::time::Duration;

use inbench_notation::{Error, Value, map};
use inbench_tcap::{
    Code, Component, ContextKind, ContextName, DialoguePdu, Kind, Message, Operation, Protocol,
};

use super::dialogue::Dialogue;
use super::exchanges::{self, Exchanges, Leg};
use super::rig::{Rig, invoke};
use super::{State, Stimulus};
use crate::lab::{DetectionPoint, Lab, Number};
use crate::run::ends_alike;
use crate::target::Target;

/// How often a peer that is down is tried again.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// The messages of set-up, encoded once. Operations that the protocol version lacks are left out.
pub(super) struct Repertoire {
    contexts: Vec<(ContextName, &'static Protocol)>,
    call: Vec<u8>,
    assist_call: Vec<u8>,
    connect: Vec<Component>,
    arm_and_connect: Vec<Component>,
    connect_to_resource: Vec<Component>,
    initial_dp: Vec<Component>,
    second_initial_dp: Vec<Component>,
    assist_request: Vec<Component>,
}

impl Repertoire {
    pub(super) fn new(lab: &Lab, protocol: &'static Protocol) -> Result<Self, Error> {
        let (service, calling) = (lab.service_for(protocol), lab.numbers.calling.to_string());
        let invokes = |operations: &[(&str, &Value)]| -> Result<Vec<Component>, Error> {
            let known = operations.iter().filter_map(|it| Some((protocol.operation(it.0).ok()?, it.1)));
            let encode = |((operation, argument), id): ((&Operation, _), _)| {
                Ok(invoke(
                    id,
                    Code::Local(operation.code),
                    protocol.write(operation.argument, Some(argument))?,
                ))
            };
            known.zip(1..).map(encode).collect()
        };
        let is_terminating = service.detection_point == DetectionPoint::TermAttemptAuthorized;
        let disconnect = |leg: u8, mode| {
            let event = if is_terminating { "tDisconnect" } else { "oDisconnect" };
            map! { "eventTypeBCSM" => event, "monitorMode" => mode, "legID" => map! { "sendingSideID" => leg } }
        };
        // One event is armed as a request, so that the SCF keeps control of the call.
        let arm =
            map! { "bcsmEvents" => vec![disconnect(1, "notifyAndContinue"), disconnect(2, "interrupted")] };
        let connect =
            map! { "destinationRoutingAddress" => vec![Value::from(lab.numbers.destination.to_string())] };
        let resource = map! { "resourceAddress" => map! { "none" => true } };
        let initial_dp = |key: u32, called: &Number| {
            map! {
                "serviceKey" => key,
                "calledPartyNumber" => called.to_string(),
                "callingPartyNumber" => calling.clone(),
                "eventTypeBCSM" => if is_terminating { "termAttemptAuthorized" } else { "collectedInfo" },
            }
        };
        let assist_request = map! {
            "correlationID" => map! { "digits" => service.assist_number.digits().to_owned() },
            "iPSSPCapabilities" => Value::Hex(vec![0]),
        };
        Ok(Self {
            contexts: lab.tcap_config().contexts,
            call: exchanges::iam(&calling, &service.number.to_string())?,
            assist_call: exchanges::iam(&calling, &service.assist_number.to_string())?,
            connect: invokes(&[("connect", &connect)])?,
            arm_and_connect: invokes(&[("requestReportBCSMEvent", &arm), ("connect", &connect)])?,
            connect_to_resource: invokes(&[("connectToResource", &resource)])?,
            initial_dp: invokes(&[("initialDP", &initial_dp(service.service_key, &service.number))])?,
            second_initial_dp: invokes(&[(
                "initialDP",
                &initial_dp(service.second_service_key, &service.second_number),
            )])?,
            assist_request: invokes(&[("assistRequestInstructions", &assist_request)])?,
        })
    }
}

/// Whether a Begin can be for the call that we placed, since somebody else's must not be tampered with.
pub(super) fn is_own_call(rig: &Rig, begin: &Message) -> bool {
    let calling = || {
        let Component::Invoke { operation, parameter, .. } = begin.components.first()? else { return None };
        let operation = rig.protocol.operations().find(|it| Code::Local(it.code) == *operation)?;
        let ty = rig.protocol.type_of(operation.argument)?;
        rig.protocol.codec.read_field(ty, parameter.as_ref()?, "callingPartyNumber")
    };
    let number = calling();
    let digits = number.as_ref().and_then(|number| number.get("digits")?.as_str());
    digits.is_none_or(|digits| digits.is_empty() || ends_alike(digits, rig.lab.numbers.calling.digits()))
}

/// Brings a new dialogue to the state for a stimulus, or says what did not happen.
pub(super) async fn reach(rig: &Rig, stimulus: &Stimulus) -> Result<(), String> {
    let repertoire = &rig.repertoire;
    let prompts = ["playAnnouncement", "promptAndCollectUserInformation"];
    match (rig.target, stimulus.state) {
        (_, State::Idle) => open(rig, rig.target.context_for(stimulus.operation)),
        (Target::Ssp, State::Waiting) => trigger(rig, &repertoire.call).await?,
        (Target::Ssp, State::Assist) => trigger(rig, &repertoire.assist_call).await?,
        (Target::Ssp, State::Monitoring) => {
            trigger(rig, &repertoire.call).await?;
            rig.wire().send(repertoire.arm_and_connect.clone());
            await_answer(rig).await?;
        }
        (Target::Ssp, State::Interaction) => {
            trigger(rig, &repertoire.call).await?;
            rig.wire().send(repertoire.connect_to_resource.clone());
            let is_through = |leg| matches!(leg, Some(Leg::Proceeding | Leg::Answered));
            rig.expect(|wire| wire.exchanges.caller() != Some(Leg::Calling)).await;
            require(is_through(rig.wire().exchanges.caller()), "no ACM or CON came after connectToResource")?;
        }
        (Target::Scp, State::Waiting | State::Monitoring) => {
            let routings = ["connect", "continue", "continueWithArgument"];
            ask(rig, ContextKind::Call, &repertoire.initial_dp, &routings).await?;
        }
        (Target::Scp, State::Interaction) => {
            ask(rig, ContextKind::Call, &repertoire.second_initial_dp, &prompts).await?;
        }
        (Target::Scp, State::Assist) => {
            ask(rig, ContextKind::Assist, &repertoire.assist_request, &prompts).await?
        }
    }
    require(!rig.wire().dialogue.is_closed, "the peer closed the dialogue")
}

/// A switch must route a call as it is told and clear it; an SCP must answer InitialDP with an instruction.
pub(super) async fn plain_call(rig: &Rig) -> Result<(), String> {
    let outcome = match rig.target {
        Target::Ssp => connect_call(rig).await,
        Target::Scp => ask(rig, ContextKind::Call, &rig.repertoire.initial_dp, &[]).await,
    };
    let cleared = clear(rig).await;
    rig.wire().link.clone().and(outcome).and(cleared)
}

/// Tries for this long to have a plain call. Gives the last reason why there was none.
pub(super) async fn await_service(rig: &Rig, patience: Duration) -> Result<(), String> {
    let give_up = rig.wire().now + patience;
    loop {
        let left = give_up.saturating_duration_since(rig.wire().now);
        rig.wait(left, |wire| wire.link.is_ok() || wire.is_stopped).await;
        rig.wire().exchanges.restart();
        rig.expect(|wire| wire.exchanges.readiness().is_ok()).await;
        let link = rig.wire().link.clone();
        let readiness = link.and(rig.wire().exchanges.readiness());
        let outcome = if readiness.is_ok() { plain_call(rig).await } else { readiness };
        let is_over = outcome.is_ok() || rig.wire().now >= give_up;
        if is_over || rig.wait(RETRY_INTERVAL, |wire| wire.is_stopped).await {
            return outcome;
        }
    }
}

/// Ends the dialogue and the call in the ordinary way, or says which circuit had to be reset.
pub(super) async fn clear(rig: &Rig) -> Result<(), String> {
    rig.wire().exchanges.hang_up(false);
    if !rig.wire().dialogue.is_closed {
        rig.wire().abort();
    }
    await_idle_circuits(rig).await
}

pub(super) async fn await_idle_circuits(rig: &Rig) -> Result<(), String> {
    rig.expect(|wire| wire.exchanges.are_idle()).await;
    rig.wire().exchanges.reset_leftovers().map_or(Ok(()), Err)
}

async fn connect_call(rig: &Rig) -> Result<(), String> {
    trigger(rig, &rig.repertoire.call).await?;
    {
        let wire = &mut *rig.wire();
        let message = wire.dialogue.next_message(rig.repertoire.connect.clone());
        wire.send_bytes(Message { kind: Kind::End, origin: None, ..message }.emit());
        wire.dialogue.is_closed = true;
    }
    await_answer(rig).await
}

/// Places a call, and waits for the switch to begin a dialogue.
async fn trigger(rig: &Rig, iam: &[u8]) -> Result<(), String> {
    rig.new_dialogue(None);
    rig.wire().exchanges.call(iam)?;
    rig.expect(|wire| wire.dialogue.is_open() || wire.exchanges.caller().is_none()).await;
    let dialogue = &rig.wire().dialogue;
    require(dialogue.is_open(), "the switch began no dialogue for the call")?;
    let Some(DialoguePdu::Response { context, .. }) = &dialogue.portion else { return Ok(()) };
    match rig.repertoire.contexts.iter().find(|known| known.0 == *context) {
        Some((_, spoken)) if *spoken == rig.protocol => Ok(()),
        Some((_, spoken)) => Err(format!("the switch speaks {}, not {}", spoken.name, rig.protocol.name)),
        None => Err(format!("the switch proposes the context {context}, which the lab does not have")),
    }
}

async fn await_answer(rig: &Rig) -> Result<(), String> {
    let is_through = |it: &Exchanges| it.caller() == Some(Leg::Answered) && it.has_called_party();
    rig.expect(|wire| is_through(&wire.exchanges) || wire.exchanges.caller().is_none()).await;
    require(is_through(&rig.wire().exchanges), "the call was not put through after connect")
}

/// Begins a dialogue with an SCP, and waits for one of these instructions, or for any if none is named.
async fn ask(rig: &Rig, kind: ContextKind, opening: &[Component], wanted: &[&str]) -> Result<(), String> {
    open(rig, kind);
    rig.wire().send(opening.to_vec());
    let is_wanted = |code| {
        wanted.is_empty() || rig.protocol.operations().any(|it| it.code == code && wanted.contains(&it.name))
    };
    let has_come = |dialogue: &Dialogue| dialogue.invokes().any(|it| is_wanted(it.1));
    rig.expect(|wire| has_come(&wire.dialogue) || wire.dialogue.is_closed).await;
    if has_come(&rig.wire().dialogue) {
        return Ok(());
    }
    Err(format!(
        "the SCP sent no {}",
        if wanted.is_empty() { "instruction".into() } else { wanted.join(" or ") }
    ))
}

/// Makes ready a dialogue that the bench begins.
fn open(rig: &Rig, kind: ContextKind) {
    let (route, context) = rig.target.approach(&rig.lab, rig.protocol, kind);
    rig.new_dialogue(Some(route));
    rig.wire().dialogue.portion =
        context.map(|context| DialoguePdu::Request { context, offers_version_1: true });
}

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

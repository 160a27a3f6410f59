//! The valid traffic around a stimulus: the way to each state, and the plain call that shows a peer to be well.

use std::time::Duration;

use inbench_signalling::Target;
use inbench_tcap::{Component, ContextKind, DialoguePdu, Kind, Message};

use super::dialogue::Dialogue;
use super::exchanges::{Exchanges, Leg};
use super::harness::Harness;
use super::{State, Stimulus};

/// How often a peer that is down is tried again.
const RETRY_INTERVAL: Duration = Duration::from_secs(1);

/// Brings a new dialogue to the state for a stimulus, or says what did not happen.
pub(super) async fn reach(harness: &Harness, stimulus: &Stimulus) -> Result<(), String> {
    let repertoire = &harness.repertoire;
    let prompts = ["playAnnouncement", "promptAndCollectUserInformation"];
    match (harness.target, stimulus.state) {
        (_, State::Idle) => open(harness, harness.target.context_for(stimulus.operation)),
        (Target::Ssp, State::Waiting) => trigger(harness, &repertoire.call).await?,
        (Target::Ssp, State::Assist) => trigger(harness, &repertoire.assist_call).await?,
        (Target::Ssp, State::Monitoring) => {
            trigger(harness, &repertoire.call).await?;
            harness.wire().send(repertoire.arm_and_connect.clone());
            await_answer(harness).await?;
        }
        (Target::Ssp, State::Interaction) => {
            trigger(harness, &repertoire.call).await?;
            let is_cancel = stimulus.operation.name == "cancel";
            let set_up = if is_cancel { &repertoire.announce } else { &repertoire.connect_to_resource };
            harness.wire().send(set_up.clone());
            let is_through = |leg| matches!(leg, Some(Leg::Proceeding | Leg::Answered));
            harness.expect(|wire| wire.exchanges.caller() != Some(Leg::Calling)).await;
            require(
                is_through(harness.wire().exchanges.caller()),
                "no ACM or CON came after connectToResource",
            )?;
        }
        (Target::Scp, State::Waiting | State::Monitoring) => {
            let routings = ["connect", "continue", "continueWithArgument"];
            ask(harness, ContextKind::Call, &repertoire.initial_dp, &routings).await?;
        }
        (Target::Scp, State::Interaction) => {
            ask(harness, ContextKind::Call, &repertoire.second_initial_dp, &prompts).await?;
        }
        (Target::Scp, State::Assist) => {
            ask(harness, ContextKind::Assist, &repertoire.assist_request, &prompts).await?
        }
    }
    require(!harness.wire().dialogue.is_closed, "the peer closed the dialogue")
}

/// A switch must route a call as it is told and clear it; an SCP must answer InitialDP with an instruction.
pub(super) async fn plain_call(harness: &Harness) -> Result<(), String> {
    let outcome = match harness.target {
        Target::Ssp => connect_call(harness).await,
        Target::Scp => ask(harness, ContextKind::Call, &harness.repertoire.initial_dp, &[]).await,
    };
    let cleared = clear(harness).await;
    harness.wire().link.clone().and(outcome).and(cleared)
}

/// Tries for this long to have a plain call. Gives the last reason why there was none.
pub(super) async fn await_service(harness: &Harness, patience: Duration) -> Result<(), String> {
    let give_up = harness.wire().now + patience;
    loop {
        let left = give_up.saturating_duration_since(harness.wire().now);
        harness.wait(left, |wire| wire.link.is_ok() || wire.is_stopped).await;
        reset_circuits(harness).await;
        let link = harness.wire().link.clone();
        let readiness = link.and(harness.wire().exchanges.readiness());
        let outcome = if readiness.is_ok() { plain_call(harness).await } else { readiness };
        let is_over = outcome.is_ok() || harness.wire().now >= give_up;
        if is_over || harness.wait(RETRY_INTERVAL, |wire| wire.is_stopped).await {
            return outcome;
        }
    }
}

pub(super) async fn reset_circuits(harness: &Harness) {
    harness.wire().exchanges.restart();
    harness.expect(|wire| wire.exchanges.readiness().is_ok()).await;
}

/// Ends the dialogue and the call in the ordinary way, or says which circuit had to be reset.
pub(super) async fn clear(harness: &Harness) -> Result<(), String> {
    harness.wire().exchanges.hang_up(false);
    if !harness.wire().dialogue.is_closed {
        harness.wire().abort();
    }
    await_idle_circuits(harness).await
}

pub(super) async fn await_idle_circuits(harness: &Harness) -> Result<(), String> {
    harness.expect(|wire| wire.exchanges.are_idle()).await;
    harness.wire().exchanges.reset_leftovers().map_or(Ok(()), Err)
}

async fn connect_call(harness: &Harness) -> Result<(), String> {
    trigger(harness, &harness.repertoire.call).await?;
    {
        let wire = &mut *harness.wire();
        let message = wire.dialogue.next_message(harness.repertoire.connect.clone());
        wire.send_bytes(Message { kind: Kind::End, origin: None, ..message }.emit());
        wire.dialogue.is_closed = true;
    }
    await_answer(harness).await
}

/// Places a call, and waits for the switch to begin a dialogue.
async fn trigger(harness: &Harness, iam: &[u8]) -> Result<(), String> {
    harness.new_dialogue(None);
    harness.wire().exchanges.call(iam)?;
    harness.expect(|wire| wire.dialogue.is_open() || wire.exchanges.caller().is_none()).await;
    let dialogue = &harness.wire().dialogue;
    require(dialogue.is_open(), "the switch began no dialogue for the call")?;
    let Some(DialoguePdu::Response { context, .. }) = &dialogue.portion else { return Ok(()) };
    match harness.repertoire.contexts.iter().find(|known| known.0 == *context) {
        Some((_, spoken)) if *spoken == harness.protocol => Ok(()),
        Some((_, spoken)) => Err(format!("the switch speaks {}, not {}", spoken.name, harness.protocol.name)),
        None => Err(format!("the switch proposes the context {context}, which the lab does not have")),
    }
}

async fn await_answer(harness: &Harness) -> Result<(), String> {
    let is_through = |it: &Exchanges| it.caller() == Some(Leg::Answered) && it.has_called_party();
    harness.expect(|wire| is_through(&wire.exchanges) || wire.exchanges.caller().is_none()).await;
    require(is_through(&harness.wire().exchanges), "the call was not put through after connect")
}

/// Begins a dialogue with an SCP, and waits for one of these instructions, or for any if none is named.
async fn ask(
    harness: &Harness,
    kind: ContextKind,
    opening: &[Component],
    wanted: &[&str],
) -> Result<(), String> {
    open(harness, kind);
    harness.wire().send(opening.to_vec());
    let is_wanted = |code| {
        wanted.is_empty()
            || harness.protocol.operations().any(|it| it.code == code && wanted.contains(&it.name))
    };
    let has_come = |dialogue: &Dialogue| dialogue.invokes().any(|it| is_wanted(it.1));
    harness.expect(|wire| has_come(&wire.dialogue) || wire.dialogue.is_closed).await;
    if has_come(&harness.wire().dialogue) {
        return Ok(());
    }
    Err(format!(
        "the SCP sent no {}",
        if wanted.is_empty() { "instruction".into() } else { wanted.join(" or ") }
    ))
}

/// Makes ready a dialogue that the bench begins.
fn open(harness: &Harness, kind: ContextKind) {
    let (route, context) = harness.target.approach(&harness.lab, harness.protocol, kind);
    harness.new_dialogue(Some(route));
    harness.wire().dialogue.portion =
        context.map(|context| DialoguePdu::Request { context, offers_version_1: true });
}

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

//! The live page, and the JSON that it asks for each second.

use std::collections::BTreeMap;

use inbench_emulators::scp::metrics;
use inbench_emulators::scp::tally::{Direction, Outcome};
use inbench_notation::Value;
use inbench_reports::page_parts;
use inbench_traces::decode::document::{Document, Layer};
use inbench_traces::decode::recognition::{Application, Basis, Hints};
use inbench_traces::decode::summary;
use serde_json::{Value as Json, json};

use crate::latest::Dialogue;
use crate::state::{Sample, State};

pub(crate) fn html() -> String {
    let style = [page_parts::STYLE, include_str!("live.css")].concat();
    let scripts = [page_parts::SCRIPTS, include_str!("live.js")].concat();
    include_str!("live.html").replace("/* style */", &style).replace("/* scripts */", &scripts)
}

pub(crate) fn json(state: &State) -> String {
    let now = state.sample();
    let seen = state.seen();
    let (links, dialogues, samples) = (seen.links.clone(), seen.latest.0.clone(), seen.samples.clone());
    drop(seen);
    let counts: BTreeMap<_, _> =
        metrics::plain(&state.threads).into_iter().map(|(name, count, _)| (name, count)).collect();
    let links =
        links.iter().map(|it| json!({ "name": it.name, "connections": it.connections, "outage": it.outage }));
    let operations =
        now.tally.operations.iter().map(|((direction, name), count)| json!([name, direction.name(), count]));
    let outcomes = now.tally.outcomes.iter().map(|(outcome, count)| match outcome {
        Outcome::Released(cause) => json!([outcome.name(), cause, count]),
        _ => json!([outcome.name(), null, count]),
    });
    let rates = samples.iter().zip(samples.iter().skip(1)).map(|(earlier, later)| rates(earlier, later));
    json!({
        "service": state.service,
        "seconds": now.seconds,
        "counts": counts,
        "links": Json::from_iter(links),
        "operations": Json::from_iter(operations),
        "outcomes": Json::from_iter(outcomes),
        "rates": Json::from_iter(rates),
        "dialogues": Json::from_iter(dialogues.iter().map(|dialogue| chart(dialogue, &state.hints))),
    })
    .to_string()
}

fn rates(earlier: &Sample, later: &Sample) -> Json {
    let rate = |count: u64| count as f64 / (later.seconds - earlier.seconds);
    let mut outcomes = BTreeMap::new();
    for (outcome, count) in &later.tally.outcomes {
        *outcomes.entry(outcome.name()).or_insert(0.) +=
            rate(count - earlier.tally.outcomes.get(outcome).unwrap_or(&0));
    }
    let answers = later.answer_times.total() - earlier.answer_times.total();
    let waited = later.answer_times.sum - earlier.answer_times.sum;
    json!({
        "from": earlier.seconds,
        "to": later.seconds,
        "dialogues": rate(later.dialogues - earlier.dialogues),
        "outcomes": outcomes,
        "answer_ms": (answers > 0).then(|| waited.as_secs_f64() * 1000. / answers as f64),
    })
}

fn chart(dialogue: &Dialogue, hints: &Hints) -> Json {
    let (mut hints, mut messages, mut switch) = (hints.clone(), Vec::new(), None);
    for (time, direction, unitdata) in &dialogue.messages {
        let is_received = *direction == Direction::Received;
        switch
            .get_or_insert_with(|| if is_received { unitdata.calling } else { unitdata.called }.to_string());
        let (label, fields) = match Document::open(Layer::Tcap, &unitdata.data, None, &hints) {
            Ok(document) => {
                // Only the first message each way names the context.
                if let Some(Application::Ours(protocol, basis)) = document.application
                    && !matches!(basis, Basis::BestFit)
                {
                    hints.forced = Some(protocol);
                }
                (summary::line(&document), json!(Value::Map(document.into_fields())))
            }
            Err(error) => (error.to_string(), json!({})),
        };
        messages.push(json!({ "seconds": time.as_secs_f64(), "is_received": is_received, "label": label, "fields": fields }));
    }
    json!({
        "started": humantime::format_rfc3339_millis(dialogue.started).to_string(),
        "switch": switch,
        "messages": messages,
        "left_out": dialogue.left_out,
        "has_ended": dialogue.has_ended,
    })
}

//! `/metrics`, in Prometheus's text format.

use inbench_emulators::scp::metrics;
use inbench_emulators::scp::tally::Outcome;

use crate::answer_times::{BOUNDS, Histogram};
use crate::state::State;

/// What follows the name, and the value.
type Line = (String, String);

pub(crate) fn text(state: &State) -> String {
    let mut text = String::new();
    for (name, count, help) in metrics::plain(&state.threads) {
        text += &family(name, help, [(String::new(), count.to_string())]);
    }
    let (mut sample, links) = (state.sample(), state.seen().links.clone());
    let up = links.iter().map(|link| line(&[("link", &link.name)], link.outage.is_none().into()));
    text += &family("link_up", "Whether the link carries traffic.", up);
    let connections = links.iter().map(|link| line(&[("link", &link.name)], link.connections as u64));
    text += &family("link_connections", "Connections that the link has.", connections);
    let operations = sample.tally.operations.iter().map(|((direction, operation), count)| {
        line(&[("direction", direction.name()), ("operation", operation)], *count)
    });
    text += &family("operations_total", "Operations that were invoked.", operations);
    // A series that is there from the start has a rate from its first call.
    for outcome in Outcome::ALL {
        sample.tally.outcomes.entry(outcome).or_default();
    }
    let outcomes = sample.tally.outcomes.iter().map(|(outcome, count)| match outcome {
        Outcome::Released(Some(cause)) => {
            line(&[("outcome", outcome.name()), ("cause", &cause.to_string())], *count)
        }
        _ => line(&[("outcome", outcome.name())], *count),
    });
    text += &family("outcomes_total", "Dialogues, by the first thing that settled them.", outcomes);
    text + &family(
        "answer_seconds",
        "From a Begin to the first message back.",
        histogram(&sample.answer_times),
    )
}

fn family(name: &str, help: &str, lines: impl IntoIterator<Item = Line>) -> String {
    let kind = match name.rsplit('_').next() {
        Some("total") => "counter",
        Some("seconds") => "histogram",
        _ => "gauge",
    };
    let mut text = format!("# HELP inbench_scp_{name} {help}\n# TYPE inbench_scp_{name} {kind}\n");
    for (rest, value) in lines {
        text += &format!("inbench_scp_{name}{rest} {value}\n");
    }
    text
}

fn line(labels: &[(&str, &str)], value: u64) -> Line {
    let escaped = |text: &str| text.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
    let labels: Vec<_> = labels.iter().map(|(name, text)| format!("{name}=\"{}\"", escaped(text))).collect();
    (format!("{{{}}}", labels.join(",")), value.to_string())
}

fn histogram(histogram: &Histogram) -> Vec<Line> {
    let (mut lines, mut so_far) = (Vec::new(), 0);
    for (bound, count) in BOUNDS.iter().map(f64::to_string).chain(["+Inf".into()]).zip(histogram.buckets) {
        so_far += count;
        lines.push((format!("_bucket{{le=\"{bound}\"}}"), so_far.to_string()));
    }
    lines.push(("_sum".into(), histogram.sum.as_secs_f64().to_string()));
    lines.push(("_count".into(), so_far.to_string()));
    lines
}

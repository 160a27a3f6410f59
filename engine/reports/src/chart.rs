//! Where in its messages a case failed, and the chart of them for the terminal.

use inbench_patterns::Check;

use super::{Case, Message, Step, StepKind, Verdict};

/// How many messages before a failure the terminal shows.
const MAX_ROWS: usize = 12;

/// The step with the message that the reason for a failure speaks of, as in `REL on a`.
pub(super) fn culprit(case: &Case) -> Option<usize> {
    if case.judgement.verdict != Verdict::Fail {
        return None;
    }
    let reason = case.judgement.reason.replace(" came on ", " on ");
    let steps = &case.steps[..failed_step(case).unwrap_or(case.steps.len())];
    let namesakes: Vec<(usize, String)> = messages(steps)
        .filter_map(|(index, message)| Some((index, names(message).find(|name| mentions(&reason, name))?)))
        .collect();
    let (latest, name) = namesakes.last().filter(|(_, name)| !reason.starts_with(&format!("no {name}")))?;
    let is_about_it =
        |step: &Step| matches!(&step.kind, StepKind::Checks { subject, .. } if mentions(subject, name));
    // It is the first since one of them passed its checks. If they all came before that, they were taken in order.
    let (last_taken, taken) =
        (steps.iter().rposition(is_about_it), steps.iter().filter(|it| is_about_it(it)).count());
    let mut indices = namesakes.iter().map(|(index, _)| *index);
    indices.clone().find(|index| Some(*index) > last_taken).or(indices.nth(taken)).or(Some(*latest))
}

/// The messages that led to a failure, one a line. None if the case did not fail, or had none.
pub(super) fn text(case: &Case) -> Option<String> {
    if case.judgement.verdict != Verdict::Fail {
        return None;
    }
    let (culprit, failed) = (culprit(case), failed_step(case));
    let end = failed.or(culprit.map(|index| index + 1)).unwrap_or(case.steps.len());
    let all: Vec<_> = messages(&case.steps[..end]).collect();
    let recent = all.len().saturating_sub(MAX_ROWS);
    let shown: Vec<_> = (all.iter().enumerate())
        .filter_map(|(row, it)| (row >= recent || Some(it.0) == culprit).then_some(*it))
        .collect();
    let width = shown.iter().map(|(_, message)| message.port.len()).max()?;

    let mut lines = vec![match all.len() - shown.len() {
        0 => "     = messages:".to_owned(),
        left_out => format!("     = messages, but for {left_out} earlier:"),
    }];
    let row = |index: usize, text: String| format!("{:>14.3} s  {text}", case.steps[index].seconds);
    for (index, Message { port, is_from_peer, label, value, .. }) in shown {
        let arrow = if *is_from_peer { "<--" } else { "-->" };
        let mark = if Some(index) == culprit { "   <== fails" } else { "" };
        let cause = value.at(&["parameters", "causeIndicators", "value"]).map(|it| format!(", cause {it}"));
        let cause = cause.unwrap_or_default();
        lines.push(row(index, format!("{port:>width$} {arrow} peer  {label}{cause}{mark}")));
    }
    lines.extend(failed.filter(|_| culprit.is_none()).map(|index| row(index, "<== fails here".into())));
    Some(lines.join("\n"))
}

fn failed_step(case: &Case) -> Option<usize> {
    case.steps.iter().position(
        |step| matches!(&step.kind, StepKind::Checks { checks, .. } if checks.iter().any(Check::fails)),
    )
}

fn messages(steps: &[Step]) -> impl Iterator<Item = (usize, &Message)> {
    steps.iter().enumerate().filter_map(|(index, step)| match &step.kind {
        StepKind::Message(message) => Some((index, message)),
        StepKind::Checks { .. } => None,
    })
}

/// What a reason may call a message from the peer. One of TCAP has a name for each of its operations.
fn names(message: &Message) -> impl Iterator<Item = String> {
    let words = message.label.split([' ', ',']).filter(|word| message.is_from_peer && !word.is_empty());
    words.map(|word| format!("{word} on {}", message.port))
}

/// Whether `name` stands in `text` as whole words.
fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(at, _)| {
        !text[..at].ends_with(char::is_alphanumeric)
            && !text[at + name.len()..].starts_with(char::is_alphanumeric)
    })
}

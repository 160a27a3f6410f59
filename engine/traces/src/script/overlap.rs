//! Called numbers that are sent in parts: an IAM, and SAMs after it.

use inbench_notation::{Map, Value};

use super::recording::{Body, Message, Part, Recording};

/// The parameters of the IAM and of the SAM that have the digits.
pub(super) const NUMBER_FIELDS: [&str; 2] = ["calledPartyNumber", "subsequentNumber"];

pub(super) fn join(recording: &mut Recording) {
    join_those_of_the_switch(&mut recording.messages);
    for (index, strand) in recording.strands.iter().enumerate() {
        if strand.part == Part::Incoming {
            make_one_number(&mut recording.messages, index);
        }
    }
}

/// The number of an IAM or a SAM.
fn number_of(message: &mut Message) -> Option<&mut Map> {
    let Body::Isup(isup) = &mut message.body else { return None };
    let field = NUMBER_FIELDS[["IAM", "SAM"].iter().position(|name| *name == isup.name)?];
    isup.parameters.get_mut(field)?.as_map_mut()
}

fn digits_of(message: &mut Message) -> Option<String> {
    Some(number_of(message)?.get("digits")?.as_str()?.to_owned())
}

fn set_digits(message: &mut Message, digits: String) {
    if let Some(number) = number_of(message) {
        number.remove("hex");
        if let Some(old) = number.get_mut("digits") {
            *old = Value::from(digits);
        }
    }
}

/// Puts the digits of the switch's SAMs into its IAM, as a trunk does before a script sees it.
fn join_those_of_the_switch(messages: &mut Vec<Message>) {
    for mut message in std::mem::take(messages) {
        let is_sam = message.is_from_switch && message.is_isup("SAM");
        let Some(more) = digits_of(&mut message).filter(|_| is_sam) else {
            messages.push(message);
            continue;
        };
        if more != "F"
            && let Some(iam) = messages.iter_mut().find(|it| it.strand == message.strand)
            && let Some(digits) = digits_of(iam)
        {
            set_digits(iam, digits + &more);
        }
    }
}

/// Gives each part that comes before the trigger the whole number, so that it is one setting with one substitute.
fn make_one_number(messages: &mut [Message], strand: usize) {
    let from_iam = messages.iter_mut().skip_while(|message| message.strand != strand);
    let before_trigger = from_iam.take_while(|message| message.tcap().is_none());
    let parts: Vec<_> = before_trigger
        .filter(|message| message.strand == strand)
        .filter_map(|message| Some((digits_of(message).filter(|digits| digits != "F")?, message)))
        .collect();
    if parts.len() < 2 {
        return;
    }
    let whole: String = parts.iter().map(|(digits, _)| digits.trim_end_matches('F')).collect();
    let mut start = 0;
    for (digits, message) in parts {
        let length = digits.trim_end_matches('F').len();
        set_digits(message, format!("{whole}{}", if length < digits.len() { "F" } else { "" }));
        if let Body::Isup(isup) = &mut message.body {
            isup.part = Some((start, start + length));
        }
        start += length;
    }
}

//! The ISUP of a call, as the steps of a purpose.

use inbench_lab::{Lab, SCF_PORT};
use inbench_notation::{Map, Value};

use super::lua::text;
use super::outline::Steps;
use super::recording::{Carried, Isup, Message, Part, Recording};
use super::values::{as_pattern, through_lua};

/// These are about the circuit, and a trunk sees to them.
const MAINTENANCE: [&str; 11] =
    ["BLO", "BLA", "UBL", "UBA", "CGB", "CGBA", "CGU", "CGUA", "GRS", "GRA", "CQM"];

/// The port of each strand: the lab's trunk if the capture is from that lab, and else the usual one.
pub(super) fn ports(recording: &Recording, lab: &Lab) -> Vec<String> {
    let is_name = |name: &str| {
        name.starts_with(|first: char| first.is_ascii_alphabetic())
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_')
    };
    let port = |(index, strand): (usize, &super::recording::Strand)| {
        let mut trunks = lab.trunks.iter().filter(|(name, _)| is_name(name));
        let of_lab =
            trunks.find(|(_, trunk)| strand.ends == Some((lab.ssp.point_code.0, trunk.point_code.0)));
        match (strand.part, of_lab) {
            (Part::Dialogue, _) => SCF_PORT,
            (_, Some((name, _))) => name,
            (Part::Incoming, None) => "a",
            (Part::Outgoing, None) if leads_to_resource(recording, index) => "ip",
            (Part::Outgoing, None) => "b",
        }
        .to_owned()
    };
    recording.strands.iter().enumerate().map(port).collect()
}

/// Whether the last instruction that could have caused this leg was for user interaction.
fn leads_to_resource(recording: &Recording, strand: usize) -> bool {
    let earlier = recording.messages.iter().take_while(|message| message.strand != strand);
    let components = earlier.filter_map(Message::tcap).flat_map(|tcap| &tcap.components);
    let causes = components.filter_map(|component| match Carried::by(component, recording.protocol).name? {
        "establishTemporaryConnection" | "connectToResource" => Some(true),
        "connect" | "continue" | "continueWithArgument" => Some(false),
        _ => None,
    });
    causes.last().unwrap_or(false)
}

/// Whether both ends of the leg have sent REL.
fn has_dual_release(recording: &Recording, strand: usize) -> bool {
    let releases = || recording.messages.iter().filter(|it| it.strand == strand && it.is_isup("REL"));
    releases().any(|it| it.is_from_switch) && releases().any(|it| !it.is_from_switch)
}

pub(super) fn write(steps: &mut Steps<'_>, message: &Message, isup: &Isup) {
    let name = isup.name.as_str();
    let is_incoming = steps.recording.strands[message.strand].part == Part::Incoming;
    let is_the_trunks = match (name, message.is_from_switch) {
        ("RLC", false) | ("COT" | "RSC", true) => true,
        ("RLC", true) => has_dual_release(steps.recording, message.strand),
        ("INR", true) | ("INF", false) => is_incoming,
        _ => MAINTENANCE.contains(&name),
    };
    if is_the_trunks {
        return;
    }
    steps.open(message, name);
    if name == "REL" && !message.is_from_switch && has_dual_release(steps.recording, message.strand) {
        return steps
            .note(message, "this REL crossed the switch's, which no script can time, so it is left out");
    }
    for deviation in &isup.deviations {
        steps.comment(format!("Deviation: {deviation}"));
    }
    let parameters = Value::Map(isup.parameters.clone());
    if message.is_from_switch {
        if !inbench_isup::message_names().any(|known| known == name) {
            return steps.note(message, "no step can wait for a message of an unknown type");
        }
        let pattern = as_pattern(&parameters, is_pattern).map(|pattern| steps.like(name, &pattern));
        return steps.expect(message.strand, name, pattern);
    }
    match Isup::emit(name, through_lua(&parameters).as_map().cloned().unwrap_or_default()) {
        Ok(_) => {
            let parameters =
                (!isup.parameters.is_empty()).then(|| steps.settings.value(name, &parameters, isup.part));
            steps.call(message.strand, "send", [text(name)].into_iter().chain(parameters).collect());
        }
        Err(error) => steps.note(message, &format!("a trunk cannot send it, so it is left out ({error})")),
    }
}

fn is_pattern(parameters: &Value) -> bool {
    let mut parameters = parameters.as_map().into_iter().flat_map(Map::iter);
    parameters.all(|(name, value)| name.starts_with("0x") || inbench_isup::check_pattern(name, value).is_ok())
}

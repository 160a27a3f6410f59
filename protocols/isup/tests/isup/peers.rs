//! What tshark and pycrate make of our bytes. `fields.txt` says what they call each of our fields.

use std::process::Command;

use inbench_isup::{Message, format, mandatory_parameters, message_names, parameter_names};
use inbench_notation::{Value, hex, map};

use crate::{json, message};

fn run(command: &mut Command, input: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let output = command.arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn tshark<'a>(options: &str, messages: impl IntoIterator<Item = &'a Message>) -> String {
    const MTP3_LINK: u32 = 141;
    const ISUP_ROUTING_LABEL: [u8; 5] = [0x85, 2, 0x40, 0, 0];
    let mut pcap = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, MTP3_LINK].map(u32::to_le_bytes).concat();
    for message in messages {
        let frame = [&ISUP_ROUTING_LABEL[..], &message.emit().unwrap()].concat();
        pcap.extend([0, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes).concat());
        pcap.extend(frame);
    }
    run(Command::new("tshark").args(options.split(' ')).arg("-r"), &pcap)
}

fn pycrate(requests: impl IntoIterator<Item = String>) -> String {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/isup/pycrate_fields.py");
    run(Command::new("python3").arg(script), requests.into_iter().collect::<Vec<_>>().join("\n").as_bytes())
}

/// The code that we send for the parameter `name`.
fn code(name: &'static str) -> u8 {
    message("ANM", [(name, Value::Hex(Vec::new()))]).emit().unwrap()[4]
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).collect::<String>().to_lowercase()
}

/// One value of one field, and what a peer should say of it.
struct Case {
    parameter: &'static str,
    contents: Value,
    their_field: &'static str,
    their_value: String,
    /// Our name for the value, if it has one.
    name: String,
}

impl Case {
    fn value(&self) -> Value {
        let is_list =
            ["circuitStateIndicator", "parameterCompatibilityInformation"].contains(&self.parameter);
        if is_list { vec![self.contents.clone()].into() } else { self.contents.clone() }
    }

    fn message(&self) -> Message {
        if parameter_names().any(|known| known == self.parameter) {
            message("ANM", [(self.parameter, self.value())])
        } else {
            message("ANM", [("accessTransport", vec![map! { self.parameter => self.value() }].into())])
        }
    }

    /// Our reading of the parameter, if it can be written.
    fn read_back(&self) -> Option<Value> {
        let read = Message::parse(&self.message().emit().ok()?).unwrap().value;
        let mut value = read.parameters.iter().next_back().unwrap().1;
        value = value.as_list().map_or(value, |items| &items[0]);
        Some(value.get(self.parameter).unwrap_or(value).clone())
    }

    fn mismatch(&self, said: Option<(&str, &str)>) -> Option<String> {
        let agrees = said.is_some_and(|(value, label)| {
            let hexadecimal =
                value.strip_prefix("0x").and_then(|digits| u32::from_str_radix(digits, 16).ok());
            hexadecimal.map_or(value.to_owned(), |number| number.to_string()) == self.their_value
                && (label.is_empty() || means_the_same(&self.name, label))
        });
        (!agrees).then(|| {
            format!(
                "{} = {}: {} is {said:?}, not {} {:?}",
                self.parameter, self.contents, self.their_field, self.their_value, self.name
            )
        })
    }
}

/// Whether a peer's `label` has all the words of our `name`, or those of a synonym.
fn means_the_same(name: &str, label: &str) -> bool {
    let synonyms = include_str!("synonyms.txt").lines().filter_map(|line| line.split_once(": "));
    let spaced: String =
        name.chars().flat_map(|c| c.is_uppercase().then_some(' ').into_iter().chain([c])).collect();
    let mut wordings =
        synonyms.filter(|row| row.0 == name).flat_map(|row| row.1.split(" | ")).chain([&*spaced]);
    wordings.any(|words| words.split(' ').all(|word| letters(label).contains(&letters(word))))
}

/// A case for each value that `field` of the table `base` can take; for text, just the one that it has.
fn field_cases(
    parameter: &'static str,
    base: &Value,
    field: &'static str,
    their_field: &'static str,
) -> Vec<Case> {
    let values: Vec<Value> = match base.get(field) {
        Some(text @ Value::Text(_)) => vec![text.clone()],
        _ => {
            (0..256).chain([0x1234, 0x12_3456]).map(Value::from).chain([false.into(), true.into()]).collect()
        }
    };
    let case = |value: Value| {
        let their_value = match &value {
            Value::Bool(flag) => u8::from(*flag).to_string(),
            other => other.as_str().map_or(other.to_string(), str::to_owned),
        };
        let mut contents = base.clone();
        match contents.as_map_mut() {
            Some(map) => map.insert(field, value.clone()),
            None => contents = value.clone(),
        }
        let mut case = Case { parameter, contents, their_field, their_value, name: String::new() };
        let read = case.read_back()?;
        if let (Value::Int(_), Value::Text(name)) = (value, read.get(field).unwrap_or(&read)) {
            case.name = name.to_string();
        }
        Some(case)
    };
    let cases: Vec<_> = values.into_iter().filter_map(case).collect();
    assert!(!cases.is_empty(), "{parameter} has no field {field}");
    cases
}

fn cases(peer: &str) -> Vec<Case> {
    let mut cases = Vec::new();
    let mut heading = ("", Value::Int(0));
    for line in include_str!("fields.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (first, rest) = line.trim().split_once(' ').unwrap();
        if !line.starts_with(' ') {
            heading = (first, json(rest));
        } else if rest.starts_with("pycrate.") == (peer == "pycrate") {
            cases.extend(field_cases(heading.0, &heading.1, first, rest));
        }
    }
    cases
}

fn assert_none(mismatches: impl Iterator<Item = String>) {
    let mismatches: Vec<_> = mismatches.collect();
    assert!(mismatches.is_empty(), "{}", mismatches.join("\n"));
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_field_values() {
    let cases = cases("tshark");
    let pdml = tshark("-T pdml -J isup", &cases.iter().map(Case::message).collect::<Vec<_>>());
    let packets: Vec<_> = pdml.split("<packet>").skip(1).collect();
    assert_eq!(packets.len(), cases.len());
    assert_none(cases.iter().zip(packets).filter_map(|(case, packet)| {
        let field = packet.rsplit_once(&format!("<field name=\"{}\"", case.their_field)).map(|split| split.1);
        let attribute = |start| field?.split_once(start)?.1.split('"').next();
        case.mismatch(attribute(" show=\"").zip(attribute(" showname=\"")))
    }));
}

#[test]
#[ignore = "needs pycrate"]
fn pycrate_reads_the_fields_that_tshark_leaves_closed() {
    let cases = cases("pycrate");
    let answers = pycrate(cases.iter().map(|case| {
        let contents = format(case.parameter).unwrap().write(&case.value()).unwrap();
        format!("{} {}", case.their_field, hex::encode(&contents))
    }));
    assert_eq!(answers.lines().count(), cases.len());
    assert_none(
        cases.iter().zip(answers.lines()).filter_map(|(case, line)| case.mismatch(line.split_once(' '))),
    );
}

#[test]
#[ignore = "needs pycrate"]
fn pycrate_has_the_same_parameter_codes() {
    let labels = pycrate(parameter_names().map(|name| format!("name {:02x}", code(name))));
    let theirs: Vec<_> = labels.lines().map(|label| letters(label.split('(').next().unwrap())).collect();
    assert_eq!(parameter_names().map(letters).collect::<Vec<_>>(), theirs);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_finds_the_same_parameters_in_every_message_type() {
    let with_optional_part = |name| match name {
        "PAM" => message(name, [("message", "ANM".into()), ("parameters", json(r#"{ "hopCounter": 9 }"#))]),
        _ => Some(message(name, [("hopCounter", 9.into())]))
            .filter(|full| full.emit().is_ok())
            .unwrap_or(message(name, [])),
    };
    // tshark does not look into SDM.
    let build = |name| if name == "SDM" { message(name, []) } else { with_optional_part(name) };
    let messages: Vec<_> = message_names().map(build).collect();
    let fields = "-T fields -e _ws.col.Info -e isup.parameter_type -e isup.hop_counter -e _ws.malformed";
    let lines = tshark(fields, &messages);
    assert_eq!(lines.lines().count(), messages.len());
    assert_none(messages.iter().zip(lines.lines()).filter_map(|(message, line)| {
        let mut codes: Vec<_> =
            mandatory_parameters(&message.name).unwrap().map(|name| code(name).to_string()).collect();
        let has_hops = message.parameters.len() > codes.len();
        codes.extend(has_hops.then(|| "61,0".to_owned()));
        let acronyms = [("UBA", "UBLA"), ("USR", "UUI"), ("IRS", "IDS"), ("SDM", "SDN")];
        let acronym = acronyms.iter().find(|row| row.0 == message.name).map_or(&*message.name, |row| row.1);
        let expected =
            format!("{acronym} (CIC 1234) \t{}\t{}\t", codes.join(","), if has_hops { "9" } else { "" });
        (line != expected).then(|| format!("{line:?} is not {expected:?}"))
    }));
}

//! tshark finds each of our fields at the same octets, under the same name and with the same value.

use std::process::Command;

use inbench_asn1::ber::{read_integer, read_object_identifier};
use inbench_asn1::schema::Kind;
use inbench_cap::{CAP2, CAP3, CAP4};
use inbench_notation::{Value, hex, map};
use inbench_tcap::{ContextKind, notation};

use crate::corpus::{Case, Node, Role, subjects};
use crate::peer::{Difference, Peer, alias, connect_with_each_tag_wrong, run};
use crate::{assert_none, json, protocols, rows};

const TSHARK: Peer = Peer { name: "tshark", variants: with_one_party, compare };

/// tshark insists on some legs that INAP has a default for. And where the alternatives of a CHOICE are our
/// fields, a sample may have both.
fn with_one_party(case: Case) -> Vec<Case> {
    let (leg, alternative) = match case.subject.name {
        _ if !is_inap(&case) || case.subject.protocol == &inbench_inap::CS1 => return vec![case],
        "continueWithArgument" => ("legID", Some("csID")),
        "establishTemporaryConnection" => ("legID", Some("callSegmentID")),
        "initiateCallAttempt" => ("legToBeCreated", None),
        "requestReportUTSI" | "reportUTSI" | "sendSTUI" => ("legID", None),
        _ => return vec![case],
    };
    let mut fields = case.value.as_map().unwrap().clone();
    if !fields.contains(leg) {
        fields.insert(leg, map! { "sendingSideID" => 1 });
    }
    let without = |name: &str| {
        let mut fields = fields.clone();
        fields.remove(name);
        case.subject.case(Value::Map(fields))
    };
    match alternative.filter(|name| fields.contains(name)) {
        Some(alternative) => vec![without(leg), without(alternative)],
        None => vec![case.subject.case(Value::Map(fields))],
    }
}

fn is_inap(case: &Case) -> bool {
    inbench_inap::PROTOCOLS.contains(&case.subject.protocol)
}

fn compare(cases: &[Case]) -> Vec<Vec<Difference>> {
    cases.iter().zip(dissect(cases)).map(|(case, packet)| differences(case, &packet)).collect()
}

struct Packet {
    /// Its line in the packet list, which alone names the codes of INAP.
    summary: String,
    fields: Vec<Field>,
}

/// A line of tshark's tree.
struct Field {
    name: String,
    /// What a person sees: the ASN.1 name, then mostly a colon and the value.
    label: String,
    show: String,
    hex: String,
    /// From the start of the payload.
    offset: Option<usize>,
}

/// A Begin whose last octets are the payload.
fn message(case: &Case, transaction: u32) -> Vec<u8> {
    let subject = case.subject;
    let code_key = if subject.role == Role::Error { "errorCode" } else { "operationCode" };
    let mut body = map! { code_key => map! { "localValue" => subject.code } };
    let fields = body.as_map_mut().unwrap();
    if !case.bytes.is_empty() {
        fields.insert("parameter", Value::Hex(case.bytes.clone()));
    }
    let component = match subject.role {
        Role::Result => map! { "returnResultLast" => map! { "invokeID" => 1, "result" => body } },
        role => {
            fields.insert("invokeID", 1);
            map! { if role == Role::Error { "returnError" } else { "invoke" } => body }
        }
    };
    let request = map! { "application-context-name" => subject.protocol.context(ContextKind::Call).unwrap() };
    let begin = map! {
        "otid" => Value::Hex(transaction.to_be_bytes().into()),
        "dialoguePortion" => map! {
            "direct-reference" => "0.0.17.773.1.1.1",
            "dialogue" => map! { "dialogueRequest" => request },
        },
        "components" => vec![component],
    };
    notation::encode(&map! { "begin" => begin }, None).unwrap()
}

/// An SCCP long unitdata (Q.713 §4.20). tshark knows INAP after CS-1 only by the subsystem number.
fn frame(case: &Case, transaction: u32) -> Vec<u8> {
    const HEADER_AND_POINTERS: [u8; 11] = [0x13, 0, 15, 7, 0, 8, 0, 9, 0, 0, 0];
    let address = [2, 0x42, if is_inap(case) { 241 } else { 146 }];
    let begin = message(case, transaction);
    [&HEADER_AND_POINTERS[..], &address, &address, &(begin.len() as u16).to_le_bytes(), &begin].concat()
}

fn dissect(cases: &[Case]) -> Vec<Packet> {
    const USER_LINK: u32 = 147;
    const USER_LINK_IS_SCCP: &str = r#"uat:user_dlts:"User 0 (DLT=147)","sccp","0","","0","""#;
    let mut pcap = [0xA1B2_C3D4, 0x0004_0002, 0, 0, 65535, USER_LINK].map(u32::to_le_bytes).concat();
    let mut starts = Vec::new();
    for (transaction, case) in (1..).zip(cases) {
        let frame = frame(case, transaction);
        starts.push(frame.len() - case.bytes.len());
        pcap.extend([0, 0, frame.len() as u32, frame.len() as u32].map(u32::to_le_bytes).concat());
        pcap.extend(frame);
    }
    let tshark = |form| run(Command::new("tshark").args(["-o", USER_LINK_IS_SCCP, "-T", form, "-r"]), &pcap);
    let (pdml, summaries) = (tshark("pdml"), tshark("text"));
    let packets: Vec<_> = pdml.split("<packet>").skip(1).collect();
    assert_eq!(packets.len(), cases.len());
    let packet = |((tree, summary), start): ((&str, &str), usize)| Packet {
        summary: summary.to_owned(),
        fields: tree.lines().filter_map(|line| Field::parse(line, start)).collect(),
    };
    packets.into_iter().zip(summaries.lines()).zip(starts).map(packet).collect()
}

impl Field {
    fn parse(line: &str, payload_start: usize) -> Option<Self> {
        let attribute = |name| Some(line.split_once(&format!(" {name}=\""))?.1.split('"').next()?.to_owned());
        Some(Self {
            name: attribute("name")?,
            label: attribute("showname").or_else(|| attribute("show"))?,
            show: attribute("show").unwrap_or_default(),
            hex: attribute("unmaskedvalue").or_else(|| attribute("value")).unwrap_or_default(),
            offset: attribute("pos")?.parse::<usize>().ok()?.checked_sub(payload_start),
        })
    }

    fn is_called(&self, name: &str) -> bool {
        // The line of a CHOICE names its alternative, which may have no line of its own.
        self.label.split(':').next() == Some(name)
            || self.name.rsplit('.').next() == Some(name)
            || self.label.contains(&format!(": {name} ("))
    }

    fn has_value(&self, node: &Node<'_>, name: Option<&str>) -> bool {
        let contents = node.element.contents;
        let number = read_integer(contents).unwrap_or_default();
        match (node.kind, name) {
            (Kind::Boolean, _) => matches!(&*self.show, "1" | "True") == (number != 0),
            (Kind::Integer { .. } | Kind::Enumerated { .. }, Some(name)) => {
                self.label.ends_with(&format!(": {name} ({number})"))
            }
            (Kind::Integer { .. }, _) => self.show == number.to_string(),
            (Kind::ObjectIdentifier, _) => read_object_identifier(contents).as_ref() == Some(&self.show),
            (Kind::OctetString { .. } | Kind::Text(_), _) => self.hex == hex::encode(contents),
            (Kind::BitString { .. }, _) => self.hex == hex::encode(&contents[1..]),
            _ => true,
        }
    }
}

fn differences(case: &Case, Packet { summary, fields }: &Packet) -> Vec<Difference> {
    let mut differences = Vec::new();
    let code = format!(": {} ({})", case.subject.name, case.subject.code);
    let their_name = alias(&case.subject, "").unwrap_or(case.subject.name);
    if !fields.iter().any(|field| field.label.ends_with(&code))
        && !summary.split_whitespace().any(|word| word == their_name)
    {
        differences.push((String::new(), format!("another name for the code: {summary}")));
    }
    for node in case.nodes().iter().filter(|node| is_ever_shown(node)) {
        let their_name = alias(&case.subject, &node.path).or(node.name());
        // A field with no contents is placed at their end.
        let is_here = |at| (node.span.start..=node.span.end).contains(&at);
        let candidates: Vec<_> = (fields.iter())
            .filter(|field| {
                field.offset.is_some_and(is_here) && their_name.is_none_or(|it| field.is_called(it))
            })
            .collect();
        let their_value = alias(&case.subject, &node.feature()).or(node.value.as_str());
        if !(candidates.iter().any(|field| field.has_value(node, their_value)) && has_bits_of(node, fields)) {
            let said = candidates.first().map_or("no such field", |field| &field.label);
            differences.push((node.feature(), said.to_owned()));
        }
    }
    differences
}

/// tshark has no line for the value of an extension, nor for an empty SEQUENCE that could have had fields.
fn is_ever_shown(node: &Node<'_>) -> bool {
    match node.kind {
        Kind::Sequence(members) => members.fields.is_empty() || !node.element.contents.is_empty(),
        Kind::Any => !matches!(node.name(), Some("value" | "extType")),
        _ => true,
    }
}

/// Whether tshark gives the named bits of a BIT STRING the same names.
fn has_bits_of(node: &Node<'_>, fields: &[Field]) -> bool {
    let Kind::BitString { names, .. } = node.kind else { return true };
    let is_set = |name| fields.iter().any(|field| field.label.ends_with(&format!("= {name}: True")));
    names.iter().all(|(name, _)| is_set(name) == node.value.get(name).is_some())
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_cap_fields() {
    TSHARK.assert_agrees(&[&CAP2, &CAP3, &CAP4]);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_reads_the_same_inap_fields() {
    TSHARK.assert_agrees(&inbench_inap::PROTOCOLS);
}

#[test]
#[ignore = "needs tshark"]
fn tshark_notices_any_wrong_tag() {
    let (sound, mut faulty) = connect_with_each_tag_wrong();
    let count = faulty.len();
    faulty.push(sound.clone());
    let differing =
        dissect(&faulty).iter().map(|packet| !differences(&sound, packet).is_empty()).collect::<Vec<_>>();
    assert_eq!(differing, [vec![true; count], vec![false]].concat());
}

/// `formats.txt` has a payload on each line that is not indented, and under it what tshark must show.
#[test]
#[ignore = "needs tshark"]
fn tshark_opens_octet_strings_to_the_same_values() {
    let (mut cases, mut expectations) = (Vec::new(), Vec::new());
    for line in rows(include_str!("formats.txt")) {
        if line.starts_with(' ') {
            let (name, wanted) = line.trim().split_once(' ').unwrap();
            expectations.push((cases.len() - 1, name, wanted));
        } else {
            let (place, value) = line.split_at(line.find(" {").unwrap());
            let subject = protocols().flat_map(subjects).find(|subject| subject.to_string() == place);
            cases.push(subject.unwrap().case(json(value)));
        }
    }
    let packets = dissect(&cases);
    assert_none(expectations.into_iter().filter_map(|(index, name, wanted)| {
        let labels: Vec<_> =
            packets[index].fields.iter().filter(|it| it.name == name).map(|it| &it.label).collect();
        let is_shown = labels.iter().any(|label| label.ends_with(&format!(": {wanted}")));
        (!is_shown).then(|| format!("{}: {name} is {labels:?}, not {wanted}", cases[index]))
    }));
}

//! pycrate, which has phase 4 of CAP, reads the same tree of names and values, and knows the same defaults.

use std::collections::BTreeSet;
use std::process::Command;

use inbench_asn1::schema::{Inner, Kind};
use inbench_cap::CAP4;
use inbench_notation::hex;

use crate::corpus::{Case, Node, Subject};
use crate::peer::{Difference, Peer, alias, connect_with_each_tag_wrong, run};

const PYCRATE: Peer = Peer { name: "pycrate", variants: |case| vec![case], compare };

fn compare(cases: &[Case]) -> Vec<Vec<Difference>> {
    cases.iter().zip(decode(cases)).map(|(case, answer)| differences(case, &answer)).collect()
}

fn decode(cases: &[Case]) -> Vec<String> {
    let request =
        |case: &Case| format!("{:?} {} {}\n", case.subject.role, case.subject.code, hex::encode(&case.bytes));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/interop/pycrate_fields.py");
    let answers =
        run(Command::new("python3").arg(script), cases.iter().map(request).collect::<String>().as_bytes());
    assert_eq!(answers.lines().count(), cases.len());
    answers.lines().map(str::to_owned).collect()
}

/// A node as `pycrate_fields.py` writes it.
fn entry(subject: &Subject, node: &Node<'_>) -> String {
    let value = match node.kind {
        Kind::Sequence(_) | Kind::Choice(_) | Kind::List { .. } | Kind::Null | Kind::Any => String::new(),
        Kind::OctetString { .. } => hex::encode(node.element.contents),
        Kind::BitString { .. } => hex::encode(&node.element.contents[1..]),
        _ => node.value.as_str().map_or(node.value.to_string(), str::to_owned),
    };
    match (alias(subject, &node.path), node.path.rsplit_once('.')) {
        (Some(name), Some((parent, _))) => format!("{parent}.{name}={value}"),
        _ => format!("{}={value}", node.path),
    }
}

fn differences(case: &Case, answer: &str) -> Vec<Difference> {
    let mut filled = case.value.clone();
    if let Some(ty) = case.subject.ty() {
        ty.fill_defaults(&mut filled);
    }
    let filled = case.subject.case(filled);
    let (sent, mut theirs) = (case.nodes(), answer.split_whitespace().collect::<BTreeSet<_>>());
    // pycrate leaves the BER inside an octet string closed, and so does not add its defaults.
    let holds_ber = |node: &Node<'_>| matches!(node.kind, Kind::OctetString { inner: Inner::Ber(_), .. });
    let all = filled.nodes();
    let ours = all
        .iter()
        .filter(|node| !holds_ber(node))
        .chain(&sent)
        .filter(|node| !node.is_contained || answer.starts_with("=refused"));
    let ours: Vec<_> = ours.map(|node| (node.feature(), entry(&case.subject, node))).collect();
    let missing = ours.iter().filter(|(_, entry)| !theirs.contains(&**entry));
    let mut differences: Vec<_> =
        missing.map(|(feature, entry)| (feature.clone(), format!("not {entry}"))).collect();
    theirs.retain(|theirs| ours.iter().all(|(_, entry)| entry != theirs));
    differences.extend(
        theirs.iter().map(|entry| (entry.split('=').next().unwrap().into(), format!("says {entry}"))),
    );
    differences
}

#[test]
#[ignore = "needs pycrate"]
fn pycrate_reads_the_same_fields() {
    PYCRATE.assert_agrees(&[&CAP4]);
}

#[test]
#[ignore = "needs pycrate"]
fn pycrate_notices_any_wrong_tag() {
    let (sound, mut faulty) = connect_with_each_tag_wrong();
    let count = faulty.len();
    faulty.push(sound.clone());
    let differing: Vec<_> =
        decode(&faulty).iter().map(|answer| !differences(&sound, answer).is_empty()).collect();
    assert_eq!(differing, [vec![true; count], vec![false]].concat());
}

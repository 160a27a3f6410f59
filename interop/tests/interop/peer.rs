//! Compares our cases with another decoder's reading. `exceptions.txt` lists where that one is wrong or silent.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_notation::Value;
use inbench_tcap::Protocol;

use crate::corpus::{Case, Subject, subjects};
use crate::{assert_none, rows};

/// A [feature](crate::corpus::Node::feature) that the decoder reads otherwise, and what it says.
pub(crate) type Difference = (String, String);

pub(crate) struct Peer {
    pub(crate) name: &'static str,
    /// The differences in each case.
    pub(crate) compare: fn(&[Case]) -> Vec<Vec<Difference>>,
}

/// A line of `exceptions.txt`.
struct Exception {
    line: &'static str,
    protocols: Vec<&'static str>,
    /// The end of a feature, with the name of its operation before it.
    ending: &'static str,
}

/// Runs `command` with a file that holds `input` as its last argument.
pub(crate) fn run(command: &mut Command, input: &[u8]) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, input).unwrap();
    let output = command.arg(file.path()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into_owned()
}

impl Exception {
    fn covers(&self, subject: &Subject, feature: &str) -> bool {
        self.protocols.contains(&subject.protocol.name)
            && format!("{}{feature}", subject.name).ends_with(self.ending)
    }
}

impl Peer {
    fn exceptions(&self) -> Vec<Exception> {
        let exception = |line: &'static str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [peer, protocols, ending] => (peer == self.name).then(|| Exception {
                line,
                protocols: protocols.split(',').collect(),
                ending,
            }),
            _ => panic!("{line} is not PEER PROTOCOLS ENDING"),
        };
        rows(include_str!("exceptions.txt")).filter_map(exception).collect()
    }

    /// Asserts that the decoder reads every feature of `protocols` as we do, but for the exceptions, and that
    /// it does differ in each of those.
    pub(crate) fn assert_agrees(&self, protocols: &[&'static Protocol]) {
        let mut exceptions = self.exceptions();
        exceptions.retain(|it| protocols.iter().any(|protocol| it.protocols.contains(&protocol.name)));
        let cases: Vec<_> = protocols.iter().copied().flat_map(subjects).flat_map(Subject::cases).collect();
        let is_excepted =
            |subject: &Subject, feature: &str| exceptions.iter().any(|it| it.covers(subject, feature));

        // A field that a decoder does not know may hide the others, so they are compared without it.
        let pruned = cases.iter().flat_map(|case| {
            let value = prune(case.subject.ty(), &case.value, "", &|it| is_excepted(&case.subject, it))?;
            Some(case.subject.case(value))
        });
        let pruned: Vec<_> = pruned.collect();
        let mut faults = BTreeMap::new();
        for (case, differences) in pruned.iter().zip((self.compare)(&pruned)) {
            for (feature, said) in differences {
                faults.entry(format!("{}{feature}", case.subject)).or_insert(format!("{said} in {case}"));
            }
        }
        assert_none(faults.iter().map(|(place, said)| format!("{place}: {said}")));

        let differences = cases.iter().zip((self.compare)(&cases));
        let differences: Vec<_> =
            differences.flat_map(|(case, all)| all.into_iter().map(|it| (case.subject, it.0))).collect();
        let is_needed =
            |it: &Exception| differences.iter().any(|(subject, feature)| it.covers(subject, feature));
        assert_none(
            exceptions.iter().filter(|it| !is_needed(it)).map(|it| format!("not needed: {}", it.line)),
        );
        println!(
            "{} agrees on {} of {} features",
            self.name,
            count_features(&pruned),
            count_features(&cases)
        );
    }
}

fn count_features(cases: &[Case]) -> usize {
    let features = |case: &Case| {
        Vec::from_iter(case.nodes().iter().map(|node| format!("{}{}", case.subject, node.feature())))
    };
    cases.iter().flat_map(features).collect::<BTreeSet<_>>().len()
}

/// `value` without the excepted features and whatever cannot stand without them.
fn prune(ty: Option<&Type>, value: &Value, path: &str, is_excepted: &dyn Fn(&str) -> bool) -> Option<Value> {
    let value = Some(value).filter(|_| !is_excepted(path))?;
    match (ty.map(Type::base), value) {
        (Some(Kind::Enumerated { .. }), Value::Text(name)) if is_excepted(&format!("{path}={name}")) => None,
        (Some(Kind::OctetString { inner: Inner::Ber(inner), .. }), _) => {
            prune(Some(inner), value, path, is_excepted)
        }
        (Some(Kind::List { item, .. }), Value::List(items)) => {
            let kept = items.iter().filter_map(|it| prune(Some(item), it, &format!("{path}[]"), is_excepted));
            Some(Vec::from_iter(kept)).filter(|kept| !kept.is_empty()).map(Value::List)
        }
        (Some(kind @ (Kind::Sequence(members) | Kind::Choice(members))), Value::Map(map)) => {
            let mut kept = map.clone();
            for field in members.fields {
                let Some(value) = kept.remove(field.name) else { continue };
                match prune(Some(field.ty), &value, &format!("{path}.{}", field.name), is_excepted) {
                    Some(value) => kept.insert(field.name, value),
                    None if field.is_required() || matches!(kind, Kind::Choice(_)) => return None,
                    None => {}
                }
            }
            Some(Value::Map(kept))
        }
        _ => Some(value.clone()),
    }
}

//! Compares our cases with another decoder's reading. `exceptions.txt` lists where that one is wrong or silent.

use std::collections::BTreeMap;
use std::process::Command;

use fastrand::Rng;
use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_notation::{Map, Value};
use inbench_tcap::Protocol;

use crate::corpus::{Case, Node, Subject, subjects};
use crate::{assert_none, json, rows};

/// A [feature](crate::corpus::Node::feature) that the decoder reads otherwise, and what it says.
pub(crate) type Difference = (String, String);

pub(crate) struct Peer {
    pub(crate) name: &'static str,
    /// What stands for a case in the comparison, if the decoder cannot take it as it is.
    pub(crate) variants: fn(Case) -> Vec<Case>,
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

/// The name that others have for a field or a value that we renamed.
pub(crate) fn alias(subject: &Subject, feature: &str) -> Option<&'static str> {
    let place = format!("{}{feature}", subject.name);
    rows(include_str!("aliases.txt")).find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
        [protocols, ending, name] => (protocols.split(',').any(|it| it == subject.protocol.name)
            && place.ends_with(ending))
        .then_some(name),
        _ => panic!("{line} is not PROTOCOLS ENDING NAME"),
    })
}

impl Exception {
    fn covers(&self, subject: &Subject, feature: &str) -> bool {
        let place = format!("{}{feature}", subject.name);
        let field = place.split('=').next().unwrap();
        self.protocols.contains(&subject.protocol.name)
            && (place.ends_with(self.ending) || field.ends_with(self.ending))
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

        // A field that a decoder does not know may hide the others, so they are compared without it.
        let faults = self.differences(&cases, &exceptions);
        let faults: BTreeMap<_, _> = (faults.iter())
            .map(|(case, (feature, said))| {
                (format!("{}{feature}", case.subject), format!("{said} in {case}"))
            })
            .collect();
        assert_none(faults.iter().map(|(place, said)| format!("{place}: {said}")));

        let all = self.differences(&cases, &[]);
        exceptions.retain(|it| !all.iter().any(|(case, (feature, _))| it.covers(&case.subject, feature)));
        assert_none(exceptions.iter().map(|it| format!("not needed: {}", it.line)));
    }

    fn differences(&self, cases: &[Case], left_out: &[Exception]) -> Vec<(Case, Difference)> {
        let adapted = cases.iter().filter_map(|case| Adapter { subject: case.subject, left_out }.case(case));
        let cases: Vec<_> = adapted.flat_map(self.variants).collect();
        let differences = cases.iter().zip((self.compare)(&cases));
        differences.flat_map(|(case, all)| all.into_iter().map(|it| (case.clone(), it))).collect()
    }
}

/// Puts the values of `contents.txt` into a case, and takes out some features with whatever cannot stand
/// without them.
struct Adapter<'a> {
    subject: Subject,
    left_out: &'a [Exception],
}

impl Adapter<'_> {
    fn case(&self, case: &Case) -> Option<Case> {
        match self.subject.ty() {
            Some(ty) => Some(self.subject.case(self.value(ty, &case.value, "")?)),
            None => self.keeps("").then(|| case.clone()),
        }
    }

    fn keeps(&self, feature: &str) -> bool {
        !self.left_out.iter().any(|it| it.covers(&self.subject, feature))
    }

    fn value(&self, ty: &Type, value: &Value, path: &str) -> Option<Value> {
        match (ty.base(), value) {
            _ if !self.keeps(path) => None,
            (Kind::Enumerated { .. }, Value::Text(name)) if !self.keeps(&format!("{path}={name}")) => None,
            (Kind::OctetString { inner: Inner::Ber(inner), .. }, _) => self.value(inner, value, path),
            (Kind::OctetString { inner, .. }, _) => Some(sensible(inner, path).unwrap_or(value.clone())),
            (Kind::Integer { .. }, _) => Some(sensible(&Inner::Opaque, path).unwrap_or(value.clone())),
            (Kind::List { item, .. }, Value::List(items)) => {
                let kept =
                    Vec::from_iter(items.iter().filter_map(|it| self.value(item, it, &format!("{path}[]"))));
                (!kept.is_empty()).then_some(kept.into())
            }
            (kind @ (Kind::Sequence(members) | Kind::Choice(members)), _) => {
                let mut kept = Map::new();
                for (field, value) in members.fields.iter().filter_map(|it| Some((it, value.get(it.name)?))) {
                    match self.value(field.ty, value, &format!("{path}.{}", field.name)) {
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
}

fn sensible(inner: &Inner, path: &str) -> Option<Value> {
    let mut contents = rows(include_str!("contents.txt")).filter_map(|line| line.split_once(' '));
    let fits = |ending: &str| match ending.starts_with('.') {
        true => path.ends_with(ending),
        false => matches!(inner, Inner::Format(name) if *name == ending),
    };
    contents.find(|(ending, _)| fits(ending)).map(|(_, value)| json(value))
}

/// A Connect with all its fields but `extensions`, and for each of its tags a copy in which that one has the next number.
pub(crate) fn connect_with_each_tag_wrong() -> (Case, Vec<Case>) {
    let connect = subjects(&inbench_cap::CAP4).into_iter().find(|subject| subject.name == "connect").unwrap();
    let mut value = connect.protocol.codec.sample(connect.ty().unwrap(), &mut Rng::with_seed(1), 1.0);
    value.as_map_mut().unwrap().remove("extensions");
    let sound = connect.case(value);
    let with_wrong_tag = |node: &Node<'_>| {
        let mut faulty = sound.clone();
        let has_long_tag = sound.bytes[node.span.start] & 0x1f == 0x1f;
        faulty.bytes[node.span.start + usize::from(has_long_tag)] += 1;
        faulty
    };
    let faulty = sound.nodes().iter().filter(|node| node.name().is_some()).map(with_wrong_tag).collect();
    (sound, faulty)
}

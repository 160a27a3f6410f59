//! Generated values that between them hold every field and every enumerated value of a protocol.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;
use inbench_asn1::ber::Element;
use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_notation::{Value, hex};
use inbench_tcap::{Payload, Protocol};

use crate::protocols;

const MAX_SAMPLES: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Argument,
    Result,
    Error,
}

/// An argument, a result or an error, whether it carries anything or not.
#[derive(Clone, Copy)]
pub(crate) struct Subject {
    pub(crate) protocol: &'static Protocol,
    pub(crate) role: Role,
    pub(crate) name: &'static str,
    pub(crate) code: i64,
    pub(crate) payload: Payload,
}

/// A subject with a value. Without a payload, the bytes are empty.
#[derive(Clone)]
pub(crate) struct Case {
    pub(crate) subject: Subject,
    pub(crate) value: Value,
    pub(crate) bytes: Vec<u8>,
}

/// A part of a case: the whole, a field, an alternative or an item.
pub(crate) struct Node<'a> {
    /// Field names, each after a dot, and `[]` for an item.
    pub(crate) path: String,
    pub(crate) kind: &'static Kind,
    pub(crate) value: &'a Value,
    /// Where it is in the bytes, with all its tags.
    pub(crate) span: Range<usize>,
    /// The element under any explicit tags.
    pub(crate) element: Element<'a>,
    /// Whether it is inside an octet string.
    pub(crate) is_contained: bool,
}

pub(crate) fn subjects(protocol: &'static Protocol) -> Vec<Subject> {
    let subject = |role, name, code, payload| Subject { protocol, role, name, code, payload };
    let arguments = protocol.operations().map(|it| subject(Role::Argument, it.name, it.code, it.argument));
    let results =
        protocol.operations().filter_map(|it| Some(subject(Role::Result, it.name, it.code, it.result?)));
    let errors = protocol.errors().map(|it| subject(Role::Error, it.name, it.code, it.parameter));
    arguments.chain(results).chain(errors).collect()
}

/// The cases of every subject that carries something, in every protocol.
pub(crate) static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    protocols().flat_map(subjects).filter(|subject| subject.ty().is_some()).flat_map(Subject::cases).collect()
});

impl Subject {
    pub(crate) fn ty(&self) -> Option<&'static Type> {
        self.protocol.type_of(self.payload)
    }

    pub(crate) fn case(self, value: Value) -> Case {
        let bytes = self.protocol.write(self.payload, Some(&value));
        let bytes = bytes.unwrap_or_else(|error| panic!("{self}: {error}\n{value}")).unwrap_or_default();
        Case { subject: self, value, bytes }
    }

    /// The smallest value, then each sample that has something that those before it lack.
    pub(crate) fn cases(self) -> Vec<Case> {
        let Some(ty) = self.ty() else { return vec![self.case(Value::List(Vec::new()))] };
        let mut rng = Rng::with_seed(self.code as u64);
        let mut unseen = BTreeSet::new();
        features(ty, "", &mut unseen);
        let mut cases = Vec::new();
        for fullness in [0.0].into_iter().chain([1.0, 0.5].into_iter().cycle()).take(MAX_SAMPLES) {
            let case = self.case(self.protocol.codec.sample(ty, &mut rng, fullness));
            if case.nodes().iter().filter(|node| unseen.remove(&node.feature())).count() > 0 {
                cases.push(case);
            }
            if unseen.is_empty() {
                return cases;
            }
        }
        panic!("{self}: no sample has {unseen:?}");
    }
}

/// Adds each [`Node::feature`] that a value of `ty` can have.
fn features(ty: &Type, path: &str, found: &mut BTreeSet<String>) {
    match ty.base() {
        Kind::Enumerated { names, .. } => {
            return found.extend(names.iter().map(|(name, _)| format!("{path}={name}")));
        }
        Kind::Sequence(members) | Kind::Choice(members) => {
            for field in members.fields.iter() {
                features(field.ty, &format!("{path}.{}", field.name), found);
            }
        }
        Kind::List { item, .. } => features(item, &format!("{path}[]"), found),
        Kind::OctetString { inner: Inner::Ber(inner), .. } => features(inner, path, found),
        _ => {}
    }
    found.insert(path.to_owned());
}

impl Case {
    /// Every part, each before its own parts.
    pub(crate) fn nodes(&self) -> Vec<Node<'_>> {
        let mut nodes = Vec::new();
        if let Some(ty) = self.subject.ty() {
            let whole = Element::parse(&self.bytes, 0).unwrap();
            Node::new(String::new(), ty, &self.value, whole, false).collect(&mut nodes);
        }
        nodes
    }
}

impl<'a> Node<'a> {
    fn new(
        path: String,
        ty: &'static Type,
        value: &'a Value,
        outer: Element<'a>,
        is_contained: bool,
    ) -> Self {
        let span = outer.offset..outer.offset + outer.encoding.len();
        Self { path, kind: ty.base(), value, span, element: untagged(ty, outer), is_contained }
    }

    fn collect(self, nodes: &mut Vec<Self>) {
        let parts = self.parts();
        nodes.push(self);
        for part in parts {
            part.collect(nodes);
        }
    }

    fn parts(&self) -> Vec<Self> {
        let part = |step: &str, ty, value, element| {
            Self::new(format!("{}{step}", self.path), ty, value, element, self.is_contained)
        };
        let elements: Vec<_> = match self.kind {
            Kind::Choice(_) => vec![self.element],
            _ => self.element.children().flatten().collect(),
        };
        match self.kind {
            Kind::Sequence(members) | Kind::Choice(members) => (members.fields.iter())
                .filter_map(|field| Some((field, self.value.get(field.name)?)))
                .zip(elements)
                .map(|((field, value), element)| part(&format!(".{}", field.name), field.ty, value, element))
                .collect(),
            Kind::List { item, .. } => (self.value.as_list().unwrap().iter().zip(elements))
                .map(|(value, element)| part("[]", item, value, element))
                .collect(),
            Kind::OctetString { inner: Inner::Ber(ty), .. } => {
                Self { is_contained: true, ..part("", ty, self.value, elements[0]) }.parts()
            }
            _ => Vec::new(),
        }
    }

    /// The name of the field or alternative, if this is one.
    pub(crate) fn name(&self) -> Option<&str> {
        self.path.rsplit_once('.').map(|(_, name)| name).filter(|name| !name.ends_with("[]"))
    }

    /// The path, with the value of an enumeration.
    pub(crate) fn feature(&self) -> String {
        match (self.kind, self.value) {
            (Kind::Enumerated { .. }, Value::Text(name)) => format!("{}={name}", self.path),
            _ => self.path.clone(),
        }
    }
}

fn untagged<'a>(ty: &Type, element: Element<'a>) -> Element<'a> {
    match &ty.kind {
        Kind::Tagged { explicit: true, inner, .. } => {
            untagged(inner, element.children().next().unwrap().unwrap())
        }
        Kind::Tagged { inner, .. } | Kind::Alias(inner) => untagged(inner, element),
        _ => element,
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{} {}{}",
            self.protocol.name,
            self.name,
            if self.role == Role::Result { "/result" } else { "" }
        )
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.subject, hex::encode(&self.bytes))
    }
}

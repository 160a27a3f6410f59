//! The messages and types of one family of protocols.

use std::collections::{BTreeMap, BTreeSet};

use inbench_notation::{Member, Outline};

use crate::node::{Form, Node, merge};

pub struct Catalogue {
    /// `cap`, `inap` or `isup`.
    pub family: &'static str,
    /// The rank and the name of each version.
    pub(crate) versions: BTreeMap<u8, &'static str>,
    pub(crate) messages: Vec<Message>,
    /// By name. A type has several nodes if its form differs between versions.
    pub(crate) types: BTreeMap<String, Vec<Node>>,
    /// What the format of an octet string holds.
    formats: fn(&str) -> Option<Outline>,
}

pub(crate) struct Message {
    pub(crate) name: &'static str,
    pub(crate) kind: MessageKind,
    /// Such as its code, and who sends it.
    pub(crate) about: String,
    pub(crate) versions: BTreeSet<u8>,
    /// An operation's `argument` and `result`, an error's `parameter`, or the parameters of a message.
    pub(crate) parts: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum MessageKind {
    Operation,
    Error,
    Isup { has_optional_part: bool },
}

impl MessageKind {
    pub(crate) fn plural(self) -> &'static str {
        match self {
            Self::Operation => "Operations",
            Self::Error => "Errors",
            Self::Isup { .. } => "Messages",
        }
    }
}

impl Catalogue {
    pub(crate) fn new(family: &'static str, formats: fn(&str) -> Option<Outline>) -> Self {
        Self { family, versions: BTreeMap::new(), messages: Vec::new(), types: BTreeMap::new(), formats }
    }

    pub(crate) fn add_message(&mut self, new: Message) {
        match self.messages.iter_mut().find(|it| (it.name, it.kind) == (new.name, new.kind)) {
            Some(known) => {
                known.versions.extend(new.versions);
                merge(&mut known.parts, new.parts);
            }
            None => self.messages.push(new),
        }
    }

    /// Makes the type known in this version, unless it is, and gives a reference to it.
    pub(crate) fn refer_to(&mut self, name: &str, version: u8, make: impl FnOnce(&mut Self) -> Node) -> Form {
        let known = self.types.entry(name.to_owned()).or_default();
        if !known.iter().any(|it| it.versions.contains(&version)) {
            let node = make(self);
            merge(self.types.entry(name.to_owned()).or_default(), vec![node]);
        }
        Form::Type(name.to_owned())
    }

    /// A format with fields or many values gets an entry of its own.
    pub(crate) fn of_format(&mut self, name: &str, format: &str, version: u8) -> Node {
        let outline = (self.formats)(format).unwrap_or(Outline::Bytes);
        let node = self.of_outline(name, &outline, version);
        if node.children.is_empty() {
            return node;
        }
        Node::new(name, self.refer_to(format, version, |_| Node { name: format.to_owned(), ..node }), version)
    }

    pub(crate) fn of_member(&mut self, member: &Member, version: u8) -> Node {
        Node { notes: member.notes.clone(), ..self.of_outline(member.name, &member.outline, version) }
    }

    pub(crate) fn of_outline(&mut self, name: &str, outline: &Outline, version: u8) -> Node {
        let plain = |text: &str, lua| Node::new(name, Form::Plain(text.to_owned(), lua), version);
        let fields = outline.members().iter().map(|member| self.of_member(member, version)).collect();
        match outline {
            Outline::Flag => plain("flag", "boolean"),
            Outline::Integer(max) => plain(&format!("0 to {max}"), "integer"),
            Outline::Text(kind) => plain(kind, "string"),
            Outline::Names(names) => Node::of_names(name, names, version),
            Outline::Table(_) => Node::new(name, Form::Table, version).with(fields),
            Outline::Choice(_) => Node::new(name, Form::Choice, version).with(fields),
            Outline::Format(format) => self.of_format(name, format, version),
            Outline::List(item) => {
                let mut node = self.of_outline(name, item, version);
                node.lists.insert(0, "list".into());
                node
            }
            _ => plain("bytes", "table"),
        }
    }

    /// Such as `cap2 to cap4`, or nothing if those are all of `among`.
    pub(crate) fn versions_text(&self, own: &BTreeSet<u8>, among: &BTreeSet<u8>) -> Option<String> {
        let own: Vec<u8> = own.intersection(among).copied().collect();
        if own.len() == among.len() {
            return None;
        }
        let name = |version: &u8| self.versions[version];
        Some(match own.as_slice() {
            [first, _, .., last] if usize::from(last - first) == own.len() - 1 => {
                format!("{} to {}", name(first), name(last))
            }
            own => own.iter().map(name).collect::<Vec<_>>().join(", "),
        })
    }

    pub(crate) fn all_versions(&self) -> BTreeSet<u8> {
        self.versions.keys().copied().collect()
    }

    /// What a node may hold in these versions. `style` marks up a value, and `link` a type.
    pub(crate) fn values_text(
        &self,
        node: &Node,
        among: &BTreeSet<u8>,
        style: fn(&str) -> String,
        link: fn(&str) -> String,
    ) -> String {
        let value = |it: &Node| {
            let code = if let Form::Value(code) = it.form { format!("={code}") } else { String::new() };
            let only = self.versions_text(&it.versions, among).map(|only| format!(" ({only})"));
            format!("{}{code}{}", style(&it.name), only.unwrap_or_default())
        };
        let values = node.children.iter().filter(|it| !it.versions.is_disjoint(among));
        let own = match &node.form {
            Form::Plain(text, _) => text.clone(),
            Form::Names | Form::Value(_) => values.map(value).collect::<Vec<_>>().join(", "),
            Form::Table => "table".into(),
            Form::Choice => "one of".into(),
            Form::Type(name) => link(name),
        };
        node.lists.iter().map(|list| format!("{list}: ")).chain([own]).collect()
    }
}

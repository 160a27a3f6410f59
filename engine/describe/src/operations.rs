//! The catalogue of CAP or INAP, from its tables of operations and its ASN.1.

use inbench_asn1::schema::{Bounds, Field, Inner, Kind, Presence, Type};
use inbench_tcap::{Invoker, Payload, Protocol};

use crate::catalogue::{Catalogue, Message, MessageKind};
use crate::node::{Form, Node};

pub(crate) fn catalogue(protocols: &[&'static Protocol]) -> Catalogue {
    let mut catalogue = match protocols.iter().any(|it| inbench_cap::PROTOCOLS.contains(it)) {
        true => Catalogue::new("cap", inbench_cap::outline),
        false => Catalogue::new("inap", inbench_inap::outline),
    };
    // The latest version has the most fields, and so sets their order.
    let mut protocols = protocols.to_vec();
    protocols.sort_by_key(|protocol| rank(protocol));
    for protocol in protocols.into_iter().rev() {
        catalogue.versions.insert(rank(protocol), protocol.name);
        Version { catalogue: &mut catalogue, protocol }.add_messages();
    }
    catalogue.messages.sort_by_key(|it| (it.kind == MessageKind::Error, it.name.to_lowercase()));
    catalogue
}

/// The number of a version in the catalogue. CS1+ shares its `version` with CS-1, and stands before it so
/// that "inap-cs1 to inap-cs3" names the standard ones.
fn rank(protocol: &Protocol) -> u8 {
    if *protocol == inbench_inap::CS1PLUS { 0 } else { protocol.version }
}

struct Version<'a> {
    catalogue: &'a mut Catalogue,
    protocol: &'static Protocol,
}

impl Version<'_> {
    fn add_messages(&mut self) {
        for operation in self.protocol.operations() {
            let invoker = match operation.invoker {
                Invoker::Scf => "the SCF",
                Invoker::Ssf => "the SSF or SRF",
                Invoker::Either => "either end",
            };
            let mut parts = vec![self.of_payload("argument", operation.argument)];
            parts.extend(operation.result.map(|result| self.of_payload("result", result)));
            let errors = self.protocol.errors().filter(|error| operation.errors.contains(&error.name));
            let errors: Vec<_> = errors.map(|error| (error.name, error.code)).collect();
            if !errors.is_empty() {
                parts.push(Node::of_names("errors", &errors, rank(self.protocol)));
            }
            let about = format!("code {}, invoked by {invoker}", operation.code);
            self.add(operation.name, MessageKind::Operation, about, parts);
        }
        for error in self.protocol.errors() {
            let parts = vec![self.of_payload("parameter", error.parameter)];
            self.add(error.name, MessageKind::Error, format!("error code {}", error.code), parts);
        }
    }

    fn add(&mut self, name: &'static str, kind: MessageKind, about: String, parts: Vec<Node>) {
        self.catalogue.add_message(Message {
            name,
            kind,
            about,
            versions: [rank(self.protocol)].into(),
            parts,
        });
    }

    fn of_payload(&mut self, name: &str, payload: Payload) -> Node {
        let Some(ty) = self.protocol.type_of(payload) else { return self.plain(name, "nothing", "nil") };
        let mut node = self.of_type(name, ty);
        if matches!(payload, Payload::Optional(_)) {
            node.notes.push("may be left out".into());
        }
        node
    }

    fn plain(&self, name: &str, text: impl Into<String>, lua: &'static str) -> Node {
        Node::new(name, Form::Plain(text.into(), lua), rank(self.protocol))
    }

    /// A named type with fields or values gets an entry of its own.
    fn of_type(&mut self, name: &str, ty: &'static Type) -> Node {
        let (protocol, version) = (self.protocol, rank(self.protocol));
        match ty.kind {
            Kind::Alias(inner) | Kind::Tagged { inner, .. } => self.of_type(name, inner),
            Kind::Sequence(_) | Kind::Choice(_) | Kind::Enumerated { .. } if !ty.name.is_empty() => {
                let make =
                    |catalogue: &mut Catalogue| Version { catalogue, protocol }.of_kind(ty.name, &ty.kind);
                Node::new(name, self.catalogue.refer_to(ty.name, version, make), version)
            }
            _ => self.of_kind(name, &ty.kind),
        }
    }

    fn of_kind(&mut self, name: &str, kind: &'static Kind) -> Node {
        let version = rank(self.protocol);
        match kind {
            Kind::Null => self.plain(name, "true", "boolean"),
            Kind::Boolean => self.plain(name, "flag", "boolean"),
            Kind::Integer { range, names: [] } if range.min == i64::MIN => {
                self.plain(name, "whole number", "integer")
            }
            Kind::Integer { range, names: [] } => self.plain(name, range.to_string(), "integer"),
            Kind::Integer { names, .. } | Kind::Enumerated { names, .. } => {
                Node::of_names(name, names, version)
            }
            Kind::OctetString { inner: Inner::Format(format), .. } => {
                self.catalogue.of_format(name, format, version)
            }
            Kind::OctetString { inner: Inner::Ber(inner), .. } => self.of_type(name, inner),
            Kind::OctetString { size, .. } => self.plain(name, sized("bytes", *size), "table"),
            Kind::BitString { size, names } => {
                let bits = names.iter().map(|(bit, _)| self.plain(bit, "flag", "boolean"));
                let fields = bits.chain([self.plain("length", size.to_string(), "integer")]);
                Node::new(name, Form::Table, version).with(fields.collect())
            }
            Kind::Text(size) => self.plain(name, sized("text", *size), "string"),
            Kind::ObjectIdentifier => self.plain(name, "object identifier, dotted", "string"),
            Kind::Sequence(members) => Node::new(name, Form::Table, version)
                .with(members.fields.iter().map(|it| self.of_field(it)).collect()),
            Kind::Choice(members) => {
                let alternatives = members.fields.iter().map(|field| self.of_type(field.name, field.ty));
                Node::new(name, Form::Choice, version).with(alternatives.collect())
            }
            Kind::List { size, item, .. } => {
                let mut node = self.of_type(name, item);
                node.lists.insert(0, sized("list", *size));
                node
            }
            _ => self.plain(name, "bytes: a whole encoding", "table"),
        }
    }

    fn of_field(&mut self, field: &Field) -> Node {
        let mut node = self.of_type(field.name, field.ty);
        match field.presence {
            Presence::Required => node.notes.push("required".into()),
            Presence::Default(value) => node.notes.push(format!("default {}", value())),
            Presence::Optional => {}
        }
        node
    }
}

fn sized(what: &str, size: Bounds) -> String {
    if size.min <= 0 && size.max == i64::MAX { what.to_owned() } else { format!("{what} ({size})") }
}

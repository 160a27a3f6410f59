//! The tables of operations and errors fit the modules and the formats.

use std::collections::BTreeSet;

use inbench_asn1::schema::{Inner, Kind, Presence};
use inbench_tcap::{ContextKind, ContextName, Payload};

use crate::corpus::{Role, subjects};
use crate::{assert_none, protocols};

#[test]
fn every_payload_has_its_type() {
    let subjects = protocols().flat_map(subjects);
    assert_none(
        subjects.filter(|it| it.payload != Payload::None && it.ty().is_none()).map(|it| it.to_string()),
    );
}

#[test]
fn names_and_codes_are_unique() {
    for protocol in protocols() {
        for role in [Role::Argument, Role::Error] {
            let (mut names, mut codes) = (BTreeSet::new(), BTreeSet::new());
            for subject in subjects(protocol).iter().filter(|subject| subject.role == role) {
                assert!(names.insert(subject.name) && codes.insert(subject.code), "{subject}");
            }
        }
    }
}

#[test]
fn operations_name_errors_and_linked_operations_that_exist() {
    for protocol in protocols() {
        for operation in protocol.operations {
            for name in operation.errors {
                assert!(protocol.errors.iter().any(|it| it.name == *name), "{}: {name}", operation.name);
            }
            for name in operation.linked {
                assert!(protocol.operations.iter().any(|it| it.name == *name), "{}: {name}", operation.name);
            }
        }
        assert!(protocol.context(ContextKind::Call).is_some(), "{}", protocol.name);
    }
}

#[test]
fn each_inap_context_is_an_object_identifier_of_one_protocol() {
    let mut seen = BTreeSet::new();
    for context in inbench_inap::ALL.iter().flat_map(|protocol| protocol.contexts) {
        assert!(context.oid.parse::<ContextName>().is_ok() && seen.insert(context.oid), "{}", context.oid);
    }
}

#[test]
fn every_format_exists() {
    for protocol in protocols() {
        for ty in protocol.codec.module.types() {
            if let Kind::OctetString { inner: Inner::Format(name), .. } = ty.kind {
                assert!((protocol.codec.formats)(name).is_some(), "{}: {name}", protocol.name);
            }
        }
    }
}

#[test]
fn defaults_are_written_as_they_are_read() {
    for protocol in protocols() {
        let sequences = protocol.codec.module.types().iter().filter_map(|ty| match &ty.kind {
            Kind::Sequence(members) => Some(members.fields),
            _ => None,
        });
        for field in sequences.flatten() {
            if let Presence::Default(default) = field.presence {
                let bytes = protocol.codec.write(field.ty, &default()).unwrap();
                assert_eq!(protocol.codec.read(field.ty, &bytes).unwrap().value, default(), "{}", field.name);
            }
        }
    }
}

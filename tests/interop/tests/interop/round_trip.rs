//! Whatever a conforming peer may send is read with no deviation, and written back.

use inbench_asn1::ber::{self, Element};
use inbench_asn1::schema::Kind;
use inbench_notation::{Reading, Value, hex};

use crate::corpus::{CASES, Case, subjects};
use crate::{json, protocols};

#[derive(Clone, Copy)]
pub(crate) enum Length {
    Indefinite,
    /// Two octets after the first, however short the contents.
    Padded,
    Shortest,
}

/// The bytes of `case`, with each length in the form that `choose` gives. An open type and a payload that is
/// all `hex` stay as they are, because their encoding is their value.
pub(crate) fn with_lengths(case: &Case, mut choose: impl FnMut() -> Length) -> Vec<u8> {
    let mut kept = case.nodes();
    kept.retain(|node| matches!(node.kind, Kind::Any) || matches!(case.value, Value::Hex(_)));
    let kept: Vec<_> = kept.iter().map(|node| node.element.offset).collect();
    rewrite(&Element::parse(&case.bytes, 0).unwrap(), &kept, &mut choose)
}

fn rewrite(element: &Element<'_>, kept: &[usize], choose: &mut impl FnMut() -> Length) -> Vec<u8> {
    let contents = match element.tag.constructed {
        _ if kept.contains(&element.offset) => return element.encoding.to_vec(),
        true => element.children().flat_map(|child| rewrite(&child.unwrap(), kept, choose)).collect(),
        false => element.contents.to_vec(),
    };
    let (length, trailer): (Vec<u8>, &[u8]) = match choose() {
        Length::Indefinite if element.tag.constructed => (vec![0x80], &[0, 0]),
        Length::Padded => ([&[0x82][..], &(contents.len() as u16).to_be_bytes()].concat(), &[]),
        _ => {
            let mut encoding = Vec::new();
            ber::write_bytes(&mut encoding, element.tag, &contents);
            return encoding;
        }
    };
    let mut tag = Vec::new();
    ber::write_bytes(&mut tag, element.tag, &[]);
    tag.pop();
    [&tag[..], &length, &contents, trailer].concat()
}

fn check(case: &Case, rng: &mut fastrand::Rng) {
    let (protocol, ty) = (case.subject.protocol, case.subject.ty().unwrap());
    let encodings = [
        case.bytes.clone(),
        with_lengths(case, || Length::Indefinite),
        with_lengths(case, || Length::Padded),
        with_lengths(case, || [Length::Indefinite, Length::Padded, Length::Shortest][rng.usize(..3)]),
    ];
    for bytes in encodings {
        let place = format!("{} {}", case.subject, hex::encode(&bytes));
        let Reading { value, deviations } = protocol.codec.read(ty, &bytes).unwrap();
        assert_eq!(deviations, [], "{place}");
        assert_eq!(value, case.value, "{place}");
        assert!(protocol.codec.accepts(ty, &bytes), "{place}");
    }
    let through_json = json(&serde_json::to_string(&case.value).unwrap());
    assert_eq!(protocol.codec.write(ty, &through_json).as_ref(), Ok(&case.bytes), "{case}");
    assert_eq!(ty.check_pattern(&case.value, protocol.check_format), Ok(()), "{case}");
    assert!(ty.is_usable(&case.value), "{case}");
}

#[test]
fn every_field_survives_json_and_every_form_of_length() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in CASES.iter() {
        check(case, &mut rng);
    }
}

#[test]
fn so_does_any_choice_of_optional_fields() {
    let mut rng = fastrand::Rng::with_seed(2);
    for subject in protocols().flat_map(subjects) {
        let Some(ty) = subject.ty() else { continue };
        for fullness in [0.1, 0.3] {
            check(&subject.case(subject.protocol.codec.sample(ty, &mut rng, fullness)), &mut rng);
        }
    }
}

//! Whatever a conforming peer may send is read with no deviation, and written back.

use inbench_asn1::ber::{self, Element};
use inbench_notation::{Reading, hex};

use crate::corpus::{Case, cases};
use crate::{json, protocols};

#[derive(Clone, Copy)]
pub(crate) enum Length {
    Indefinite,
    /// Two octets after the first, however short the contents.
    Padded,
    Shortest,
}

/// `element` again, with each length in the form that `choose` gives.
pub(crate) fn with_lengths(element: &Element<'_>, choose: &mut impl FnMut() -> Length) -> Vec<u8> {
    let contents = match element.tag.constructed {
        true => element.children().flat_map(|child| with_lengths(&child.unwrap(), choose)).collect(),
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
    let whole = Element::parse(&case.bytes, 0).unwrap();
    let encodings = [
        case.bytes.clone(),
        with_lengths(&whole, &mut || Length::Indefinite),
        with_lengths(&whole, &mut || Length::Padded),
        with_lengths(&whole, &mut || [Length::Indefinite, Length::Padded, Length::Shortest][rng.usize(..3)]),
    ];
    let faultless = Ok(Reading { value: case.value.clone(), deviations: Vec::new() });
    for bytes in encodings {
        assert_eq!(protocol.codec.read(ty, &bytes), faultless, "{} {}", case.subject, hex::encode(&bytes));
        assert!(protocol.codec.accepts(ty, &bytes), "{} {}", case.subject, hex::encode(&bytes));
    }
    let through_json = json(&serde_json::to_string(&case.value).unwrap());
    assert_eq!(protocol.codec.write(ty, &through_json).as_ref(), Ok(&case.bytes), "{case}");
    assert_eq!(ty.check_pattern(&case.value, protocol.check_format), Ok(()), "{case}");
    assert!(ty.is_usable(&case.value), "{case}");
}

#[test]
fn every_field_survives_json_and_every_form_of_length() {
    let mut rng = fastrand::Rng::with_seed(1);
    protocols().flat_map(cases).for_each(|case| check(&case, &mut rng));
}

#[test]
fn so_does_any_choice_of_optional_fields() {
    let mut rng = fastrand::Rng::with_seed(2);
    for subject in protocols().flat_map(crate::corpus::subjects) {
        let Some(ty) = subject.ty() else { continue };
        for fullness in [0.1, 0.2, 0.3, 0.5, 0.7] {
            check(&subject.case(subject.protocol.codec.sample(ty, &mut rng, fullness)), &mut rng);
        }
    }
}

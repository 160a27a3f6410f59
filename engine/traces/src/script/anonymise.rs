//! Replaces the numbers, identities and places in a recording.

use std::collections::BTreeSet;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::ops::Range;

use inbench_asn1::ber::{self, Element};
use inbench_io::outcome::{Failure, Result};
use inbench_notation::{Error, Map, Value, hex};
use inbench_tcap::{Component, Protocol};

use super::recording::{Body, Carried, Isup, Recording};
use super::substitutes::Substitutes;

/// So many digits at the end of a number are replaced. Those before tell a country or an operator.
const SUBSCRIBER_DIGITS: usize = 8;
/// The longest MSIN (TS 23.003 §2.2).
const MSIN_DIGITS: usize = 10;
/// An IMEI without its check digit or software version (TS 23.003 §6.2).
const IMEI_DIGITS: usize = 14;

/// Octets that are not opened are made up if their field, or one around it, has one of these in its name.
const TELLING_NAMES: [&str; 18] = [
    "address",
    "cell",
    "csg",
    "digits",
    "genericname",
    "geodetic",
    "geographical",
    "identity",
    "imei",
    "imsi",
    "laifixed",
    "location",
    "lsa",
    "mailbox",
    "msisdn",
    "number",
    "partyid",
    "sai",
];
/// The numbers that tell a place, each with a bound that it stays below.
const PLACES: [(&str, u64); 7] = [
    ("lac", 0xfffe),
    ("rac", 0xff),
    ("tac", 0xfffe),
    ("ci", 0xfffe),
    ("eci", 1 << 28),
    ("latitude", 1 << 23),
    ("longitude", 1 << 24),
];
/// Shorter octet strings are codes.
const SHORTEST_TELLING: usize = 3;
const MAX_NAMED: usize = 20;

struct Anonymiser {
    substitutes: Substitutes,
    /// The fields that are kept although nothing is known of what they hold.
    unseen: BTreeSet<String>,
    /// The names of the message and of the fields around the present one.
    path: Vec<String>,
}

pub(super) fn anonymise(recording: &mut Recording, secret: u64) -> Result<()> {
    let mut anonymiser =
        Anonymiser { substitutes: Substitutes::new(secret), unseen: BTreeSet::new(), path: Vec::new() };
    let protocol = recording.protocol;
    for message in &recording.messages {
        match &message.body {
            Body::Isup(isup) => anonymiser.learn("", &Value::Map(isup.parameters.clone())),
            Body::Tcap(tcap) => {
                for reading in
                    tcap.components.iter().filter_map(|it| Carried::by(it, protocol).read(protocol))
                {
                    anonymiser.learn("", &reading.value);
                }
            }
            Body::Unreadable(_) => {}
        }
    }
    for message in &mut recording.messages {
        anonymiser.body(&mut message.body, protocol).map_err(|error| {
            Failure::input(format!("frame {} is too malformed to be anonymised: {error}", message.frame))
        })?;
    }
    let mut note = "Numbers, identities and places are made up.".to_owned();
    if !anonymiser.unseen.is_empty() {
        let mut names: Vec<_> = anonymiser.unseen.iter().map(String::as_str).take(MAX_NAMED).collect();
        names.extend((anonymiser.unseen.len() > MAX_NAMED).then_some("and more"));
        note += " These are not opened, and only the numbers known from other fields are replaced in them, so look";
        note += &format!(" at them before you pass this on: {}.", names.join(", "));
    }
    recording.notes.push(note);
    Ok(())
}

/// The digits to replace, in a field that has a number.
fn private_part(key: &str, digits: &str) -> Option<Range<usize>> {
    let end = digits.trim_end_matches(['F', '#']).len();
    match key {
        "digits" | "iA5Response" => Some(end.saturating_sub(SUBSCRIBER_DIGITS)..end),
        "iMSI" => Some(end.saturating_sub(MSIN_DIGITS)..end),
        "iMEI" => Some(0..end.min(IMEI_DIGITS)),
        _ => None,
    }
}

impl Anonymiser {
    fn learn(&mut self, key: &str, value: &Value) {
        match value {
            Value::Text(digits) if let Some(part) = private_part(key, digits) => {
                self.substitutes.seek(&digits.as_bytes()[part]);
            }
            Value::List(items) => items.iter().for_each(|item| self.learn(key, item)),
            Value::Map(fields) => fields.iter().for_each(|(key, field)| self.learn(key, field)),
            _ => {}
        }
    }

    fn body(&mut self, body: &mut Body, protocol: &Protocol) -> Result<(), Error> {
        match body {
            Body::Isup(isup) => {
                let emit = |it: &Value| Isup::emit(&isup.name, it.as_map().cloned().unwrap_or_default());
                let bytes = self.rewrite(&isup.name, Value::Map(isup.parameters.clone()), emit)?;
                *isup = Isup { part: isup.part, ..Isup::read(&bytes).map_err(Error::new)? };
            }
            Body::Tcap(tcap) => {
                for component in &mut tcap.components {
                    self.component(component, protocol)?;
                }
                if let Some(information) = &mut tcap.user_information {
                    self.path = vec!["user-information".into()];
                    self.replace("", false, information);
                }
                if let Some(abort) = &mut tcap.abort {
                    abort.cause = self.substitutes.in_bytes(&abort.cause);
                    if abort.reason.is_none()
                        && matches!(
                            tcap.dialogue,
                            Some(inbench_tcap::DialoguePdu::Abort { information: Some(_), .. })
                        )
                    {
                        self.unseen.insert("the abort's user information".into());
                    }
                }
            }
            Body::Unreadable(_) => {}
        }
        Ok(())
    }

    fn component(&mut self, component: &mut Component, protocol: &Protocol) -> Result<(), Error> {
        let carried = Carried::by(component, protocol);
        let (Some(reading), ty) = (carried.read(protocol), carried.ty) else { return Ok(()) };
        let original = carried.bytes.unwrap_or_default();
        let write = |value: &Value| match ty {
            _ if *value == reading.value => Ok(original.to_vec()),
            Some(ty) => protocol.codec.write(ty, value),
            None => value.to_bytes(),
        };
        let bytes =
            self.rewrite(carried.name.unwrap_or("an unknown operation"), reading.value.clone(), write)?;
        if let Component::Invoke { parameter, .. }
        | Component::Result { parameter, .. }
        | Component::Error { parameter, .. } = component
        {
            *parameter = Some(bytes);
        }
        Ok(())
    }

    /// The bytes of `value` with its substitutes.
    fn rewrite(
        &mut self,
        name: &str,
        mut value: Value,
        write: impl Fn(&Value) -> Result<Vec<u8>, Error>,
    ) -> Result<Vec<u8>, Error> {
        self.path = vec![name.to_owned()];
        self.replace(name, false, &mut value);
        write(&value).or_else(|_| {
            // Some `hex` no longer agrees with the fields beside it. What only it could say is lost.
            drop_hex_beside_fields(&mut value);
            write(&value)
        })
    }

    /// `is_telling` says that a field around this one has a telling name.
    fn replace(&mut self, key: &str, is_telling: bool, value: &mut Value) {
        match value {
            Value::Text(text) => {
                *text = self.text(key, text).into();
                if key == "messageContent" {
                    self.note_unseen();
                }
            }
            Value::Int(number) if let Some((_, bound)) = PLACES.iter().find(|(name, _)| *name == key) => {
                *number = (1 + self.substitutes.random((key, *number)) % (bound - 1)) as i64;
            }
            Value::Hex(bytes) if bytes.len() < SHORTEST_TELLING => {}
            Value::Hex(bytes) if is_telling => *bytes = self.made_up(bytes, key.ends_with("constructed"), 0),
            Value::Hex(bytes) => {
                *bytes = self.substitutes.in_bytes(bytes);
                self.note_unseen();
            }
            Value::List(items) => items.iter_mut().for_each(|item| self.replace(key, is_telling, item)),
            Value::Map(fields) => self.fields(is_telling, fields),
            Value::Bool(_) | Value::Int(_) => {}
        }
    }

    fn note_unseen(&mut self) {
        self.unseen.insert(self.path.join("."));
    }

    fn fields(&mut self, is_telling: bool, fields: &mut Map) {
        let is_number = fields.contains("digits");
        for (name, field) in fields.iter_mut() {
            if let ("hex", Value::Text(digits)) = (&**name, &mut *field) {
                *digits =
                    hex::encode(&self.substitutes.in_bytes(&hex::decode(digits).unwrap_or_default())).into();
                if !is_number {
                    self.note_unseen();
                }
                continue;
            }
            let small = name.to_ascii_lowercase();
            self.path.push(name.to_string());
            self.replace(name, is_telling || TELLING_NAMES.iter().any(|it| small.contains(it)), field);
            self.path.pop();
        }
    }

    fn text(&self, key: &str, original: &str) -> String {
        if key == "pDPAddress"
            && let Ok(address) = original.parse()
        {
            return self.address(address).to_string();
        }
        let mut text = original.as_bytes().to_vec();
        if let Some(part) = private_part(key, original) {
            text[part.clone()].copy_from_slice(&self.substitutes.digits(&original.as_bytes()[part]));
        }
        self.substitutes.overwrite(original.as_bytes(), &mut text);
        // A caller's name, or a sender's in place of a number.
        if matches!(key, "displayInformation" | "text") {
            return original.chars().map(|it| if it == ' ' { ' ' } else { 'x' }).collect();
        }
        String::from_utf8_lossy(&text).into_owned()
    }

    /// One in 10.0.0.0/8 or 2001:db8::/32, which are nobody's.
    fn address(&self, original: IpAddr) -> IpAddr {
        let random = self.substitutes.random(original);
        match original {
            IpAddr::V4(_) => Ipv4Addr::from_bits(10 << 24 | random as u32 >> 8).into(),
            IpAddr::V6(_) => Ipv6Addr::from_bits(0x2001_0db8 << 96 | u128::from(random)).into(),
        }
    }

    /// Other octets of the same length. Elements keep their tags, so that a peer can still walk over them.
    fn made_up(&self, original: &[u8], is_constructed: bool, depth: usize) -> Vec<u8> {
        let (mut bytes, mut rest) = (Vec::new(), original);
        while is_constructed
            && depth < ber::MAX_DEPTH
            && let Ok(element) = Element::parse(rest, 0)
        {
            ber::write_bytes(
                &mut bytes,
                element.tag,
                &self.made_up(element.contents, element.tag.constructed, depth + 1),
            );
            rest = &rest[element.encoding.len()..];
        }
        bytes.extend(self.substitutes.octets(rest));
        bytes
    }
}

fn drop_hex_beside_fields(value: &mut Value) {
    match value {
        Value::List(items) => items.iter_mut().for_each(drop_hex_beside_fields),
        Value::Map(fields) => fields.retain(|key, field| {
            drop_hex_beside_fields(field);
            key != "hex"
        }),
        _ => {}
    }
}

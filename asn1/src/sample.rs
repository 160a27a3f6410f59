//! Makes up valid values from the schema, for property tests and for fuzzing.

use fastrand::Rng;
use inbench_notation::{Format, Map, Value};

use crate::ber::{self, Tag};
use crate::codec::Codec;
use crate::primitive::read_bits;
use crate::schema::{Bounds, Inner, Kind, Type};

/// Sizes stay this close to their minimum, so that a value fits a message.
const SIZE_SPREAD: i64 = 10;
const FORMAT_ATTEMPTS: usize = 2000;
const BER_ATTEMPTS: usize = 50;

impl Codec {
    /// A valid value of `ty`, in which each optional field is there with the chance `fullness` (0 to 1).
    pub fn sample(&self, ty: &Type, rng: &mut Rng, fullness: f64) -> Value {
        match (self.sample_part(ty, rng, fullness), ty.tag()) {
            // In place of a whole value, `hex` is the whole encoding.
            (Value::Hex(contents), Some(tag)) => {
                let mut encoding = Vec::new();
                ber::write_bytes(&mut encoding, tag, &contents);
                Value::Hex(encoding)
            }
            (value, _) => value,
        }
    }

    fn sample_part(&self, ty: &Type, rng: &mut Rng, fullness: f64) -> Value {
        match ty.base() {
            Kind::Null => true.into(),
            Kind::Boolean => rng.bool().into(),
            Kind::Integer { range, names: [] } => {
                let (min, max) = (range.min.max(i32::MIN.into()), range.max.min(i32::MAX.into()));
                [min, max, rng.i64(min..=max), rng.i64(min..=max)][rng.usize(..4)].into()
            }
            Kind::Integer { names, .. } | Kind::Enumerated { names, .. } => {
                names[rng.usize(..names.len())].0.into()
            }
            Kind::OctetString { size, inner } => self.sample_octet_string(*size, inner, rng, fullness),
            Kind::BitString { size, names } => {
                let length = sample_size(*size, rng).max(1);
                let mut contents = vec![(length.next_multiple_of(8) - length) as u8];
                contents.extend(random_bytes(length.div_ceil(8), rng));
                read_bits(&contents, names).map_or(Value::Hex(contents), |(_, value)| value)
            }
            Kind::Text(size) => {
                (0..sample_size(*size, rng)).map(|_| rng.alphanumeric()).collect::<String>().into()
            }
            Kind::ObjectIdentifier => format!("1.2.{}.{}", rng.u16(..), rng.u8(..)).into(),
            Kind::Sequence(members) => {
                let mut map = Map::new();
                for field in members.fields {
                    if field.is_required() || rng.f64() < fullness {
                        map.insert(field.name, self.sample_part(field.ty, rng, fullness));
                    }
                }
                Value::Map(map)
            }
            Kind::Choice(members) => {
                let field = &members.fields[rng.usize(..members.fields.len())];
                Value::Map(Map::from_iter([(field.name, self.sample_part(field.ty, rng, fullness))]))
            }
            Kind::List { size, item, .. } => {
                let count = rng.i64(size.min.max(1)..=size.max.min(size.min + 2));
                (0..count).map(|_| self.sample_part(item, rng, fullness)).collect::<Vec<_>>().into()
            }
            Kind::Any | Kind::Tagged { .. } | Kind::Alias(_) => {
                let mut encoding = Vec::new();
                ber::write_bytes(&mut encoding, Tag::INTEGER, &[rng.u8(..)]);
                Value::Hex(encoding)
            }
        }
    }

    fn sample_octet_string(&self, size: Bounds, inner: &Inner, rng: &mut Rng, fullness: f64) -> Value {
        let fits = |bytes: &[u8]| size.check(bytes.len(), "").is_ok();
        let opened = match inner {
            Inner::Opaque => None,
            Inner::Format(name) => (self.formats)(name)
                .and_then(|format| (0..FORMAT_ATTEMPTS).find_map(|_| sample_format(format, size, rng))),
            Inner::Ber(ty) => (0..BER_ATTEMPTS)
                .map(|_| self.sample(ty, rng, fullness))
                .find(|value| self.write(ty, value).is_ok_and(|bytes| fits(&bytes))),
        };
        opened.unwrap_or_else(|| Value::Hex(random_bytes(sample_size(size, rng), rng)))
    }
}

/// Opens random bytes, if they fit. Some tries are decimal digits or a counted word, which formats insist on.
fn sample_format(format: &Format, size: Bounds, rng: &mut Rng) -> Option<Value> {
    let mut bytes = random_bytes(sample_size(size, rng), rng);
    match (rng.u8(..8), &mut bytes[..]) {
        (0..4, bytes) => {
            let (header, base) = (rng.usize(..3), rng.u8(2..=10));
            for octet in bytes.iter_mut().skip(header) {
                *octet = ((*octet >> 4) % base) << 4 | ((*octet & 15) % base);
            }
        }
        (4, [count, word @ ..]) => {
            *count = word.len() as u8;
            word.fill_with(|| rng.lowercase() as u8);
        }
        _ => {}
    }
    let bytes = (format.close)(&(format.open)(&bytes).ok()?).ok()?;
    let (value, problem) = format.read(&bytes);
    (problem.is_none() && size.check(bytes.len(), "").is_ok() && value.get("hex").is_none()).then_some(value)
}

fn sample_size(size: Bounds, rng: &mut Rng) -> usize {
    rng.i64(size.min..=size.max.min(size.min + SIZE_SPREAD)) as usize
}

fn random_bytes(length: usize, rng: &mut Rng) -> Vec<u8> {
    (0..length).map(|_| rng.u8(..)).collect()
}

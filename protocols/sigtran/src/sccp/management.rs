//! The messages of SCCP management (Q.713 §5).

use inbench_notation::{Error, Fields, Format, Map, Value};

use super::point_code::{self, format_in};
use crate::Variant;
use crate::codes::codes;

/// The subsystem number of SCCP management.
pub(super) const SCMG: u8 = 1;

codes! {
    /// The format identifier (§5.1.1). The last three are ANSI's.
    pub(super) Topic(u8) {
        SSA = 1 "SSA",
        SSP = 2 "SSP",
        SST = 3 "SST",
        SOR = 4 "SOR",
        SOG = 5 "SOG",
        SSC = 6 "SSC",
        SBR = 0xfd "SBR",
        SNR = 0xfe "SNR",
        SRT = 0xff "SRT",
    }
}

#[derive(Clone, Copy)]
pub(super) struct Management {
    pub(super) topic: Topic,
    pub(super) ssn: u8,
    pub(super) point_code: u32,
    pub(super) multiplicity: u8,
    pub(super) congestion_level: Option<u8>,
}

impl Management {
    pub(super) fn format(variant: Variant) -> Format {
        format_in!(variant, open, close)
    }

    pub(super) fn new(topic: Topic, point_code: u32, ssn: u8) -> Self {
        Self { topic, ssn, point_code, multiplicity: 0, congestion_level: None }
    }

    pub(super) fn parse(variant: Variant, bytes: &[u8]) -> Result<Self, String> {
        let has_level = bytes.first() == Some(&Topic::SSC.0);
        let due = 3 + variant.point_code_length() + usize::from(has_level);
        let too_short = || format!("it has {} octets, not {due} (Q.713 §5.3)", bytes.len());
        let is_known =
            |topic| Topic::NAMES.name(topic).is_some() && (topic < Topic::SBR.0 || variant == Variant::Ansi);
        match *bytes {
            [topic, ..] if !is_known(topic) => Err(format!("Q.713 §5.1.1 has no format {topic}")),
            [topic, ssn, ..] if bytes.len() >= due => {
                let mut rest = &bytes[2..due];
                let point_code = point_code::take(variant, &mut rest).ok_or_else(too_short)?;
                Ok(Self {
                    multiplicity: rest[0] & 3,
                    congestion_level: rest.get(1).map(|level| level & 15),
                    ..Self::new(Topic(topic), point_code, ssn)
                })
            }
            _ => Err(too_short()),
        }
    }

    pub(super) fn emit(self, variant: Variant) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![self.topic.0, self.ssn];
        bytes.extend(point_code::octets(variant, self.point_code)?);
        bytes.push(self.multiplicity);
        bytes.extend(self.congestion_level);
        Ok(bytes)
    }
}

fn open(variant: Variant, bytes: &[u8]) -> Result<Value, String> {
    let message = Management::parse(variant, bytes)?;
    let mut fields = Map::new();
    fields.insert("type", Topic::NAMES.value(message.topic.0));
    fields.insert("ssn", message.ssn);
    fields.insert("pointCode", message.point_code);
    fields.insert("multiplicity", message.multiplicity);
    if let Some(level) = message.congestion_level {
        fields.insert("congestionLevel", level);
    }
    Ok(fields.into())
}

fn close(variant: Variant, value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["type", "ssn", "pointCode", "multiplicity", "congestionLevel"])?;
    let message = Management {
        topic: Topic(fields.required("type", |name| Topic::NAMES.code(name, 8))?),
        ssn: fields.required("ssn", Value::to_int)?,
        point_code: fields.required("pointCode", |code| point_code::from_value(variant, code))?,
        multiplicity: fields.optional("multiplicity", Value::to_int)?.unwrap_or(0),
        congestion_level: fields.optional("congestionLevel", Value::to_int)?,
    };
    message.emit(variant)
}

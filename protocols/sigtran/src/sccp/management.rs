//! The messages of SCCP management (Q.713 §5).

use inbench_notation::{Error, Fields, Format, Map, Value};

use super::address::{read_point_code, write_point_code};
use crate::codes::codes;

/// The subsystem number of SCCP management.
pub(super) const SCMG: u8 = 1;

codes! {
    /// The format identifier (§5.1.1).
    pub(super) Topic(u8) {
        SSA = 1 "SSA",
        SSP = 2 "SSP",
        SST = 3 "SST",
        SOR = 4 "SOR",
        SOG = 5 "SOG",
        SSC = 6 "SSC",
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
    pub(super) const FORMAT: Format = Format::new(open, close);

    pub(super) fn new(topic: Topic, point_code: u32, ssn: u8) -> Self {
        Self { topic, ssn, point_code, multiplicity: 0, congestion_level: None }
    }

    pub(super) fn parse(bytes: &[u8]) -> Result<Self, String> {
        let due = if bytes.first() == Some(&Topic::SSC.0) { 6 } else { 5 };
        match *bytes {
            [topic, ..] if Topic::NAMES.name(topic).is_none() => {
                Err(format!("Q.713 §5.1.1 has no format {topic}"))
            }
            [topic, ssn, low, high, multiplicity, ..] if bytes.len() >= due => Ok(Self {
                multiplicity: multiplicity & 3,
                congestion_level: bytes[5..due].first().map(|level| level & 15),
                ..Self::new(Topic(topic), read_point_code([low, high]), ssn)
            }),
            _ => Err(format!("it has {} octets, not {due} (Q.713 §5.3)", bytes.len())),
        }
    }

    pub(super) fn emit(self) -> Result<Vec<u8>, Error> {
        let [low, high] = write_point_code(self.point_code)?;
        Ok([self.topic.0, self.ssn, low, high, self.multiplicity]
            .into_iter()
            .chain(self.congestion_level)
            .collect())
    }
}

fn open(bytes: &[u8]) -> Result<Value, String> {
    let message = Management::parse(bytes)?;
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

fn close(value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["type", "ssn", "pointCode", "multiplicity", "congestionLevel"])?;
    let message = Management {
        topic: Topic(fields.required("type", |name| Topic::NAMES.code(name, 8))?),
        ssn: fields.required("ssn", Value::to_int)?,
        point_code: fields.required("pointCode", Value::to_int)?,
        multiplicity: fields.optional("multiplicity", Value::to_int)?.unwrap_or(0),
        congestion_level: fields.optional("congestionLevel", Value::to_int)?,
    };
    message.emit()
}

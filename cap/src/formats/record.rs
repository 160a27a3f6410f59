//! Octet strings that are a row of bit fields: areas, cells, positions and capabilities.

use inbench_notation::{Error, Fields, Format, Map, Member, Outline, Value};

use Part::{Flag, Network, Number, Spare};

pub(super) struct Record(&'static [Part]);

#[derive(Clone, Copy)]
enum Part {
    /// The country and network codes, `mcc` and `mnc` (TS 24.008 §10.5.1.3).
    Network,
    /// A number of this many bits.
    Number(&'static str, u32),
    Flag(&'static str),
    Spare(u32),
}

/// TS 29.002 §17.7.8. In a service area identity, `ci` is the service area code.
pub(super) const CELL: Record = Record(&[Network, Number("lac", 16), Number("ci", 16)]);
pub(super) const LOCATION_AREA: Record = Record(&[Network, Number("lac", 16)]);
pub(super) const ROUTEING_AREA: Record = Record(&[Network, Number("lac", 16), Number("rac", 8)]);
pub(super) const TRACKING_AREA: Record = Record(&[Network, Number("tac", 16)]);
pub(super) const EUTRAN_CELL: Record = Record(&[Network, Spare(4), Number("eci", 28)]);

/// TS 23.032 §7.3.2, with the codes as they are sent.
pub(super) const POINT_WITH_UNCERTAINTY: Record = Record(&[
    Number("shape", 4),
    Spare(4),
    Flag("south"),
    Number("latitude", 23),
    Number("longitude", 24),
    Spare(1),
    Number("uncertainty", 7),
]);

/// The standard part of IPSSPCapabilities. A bilateral part stays in the `hex` beside it.
pub(super) const RESOURCE_CAPABILITIES: Record = Record(&[
    Spare(3),
    Flag("announcementsFromText"),
    Flag("voiceRecognition"),
    Flag("speechRecognition"),
    Flag("voiceBack"),
    Flag("ipRoutingAddress"),
]);

pub(super) const CELL_OR_LOCATION_AREA: Format = Format::new(
    |bytes| if bytes.len() > LOCATION_AREA.octets() { CELL } else { LOCATION_AREA }.open(bytes),
    |value| if value.get("ci").is_some() { CELL } else { LOCATION_AREA }.close(value),
);

/// Where the digits of the country and the network code are among 24 bits.
const MCC_SHIFTS: [u32; 3] = [16, 20, 8];
const MNC_SHIFTS: [u32; 3] = [0, 4, 12];
const FILLER: u32 = 0xF;

impl Part {
    fn width(&self) -> u32 {
        match *self {
            Network => 24,
            Flag(_) => 1,
            Number(_, width) | Spare(width) => width,
        }
    }
}

impl Record {
    pub(super) fn outline(&self) -> Outline {
        let required = |name, outline| Member::new(name, outline).noting("required");
        let members = |part: &Part| match *part {
            Network => vec![
                required("mcc", Outline::Text("3 digits")),
                required("mnc", Outline::Text("2 or 3 digits")),
            ],
            Number(name, width) => vec![required(name, Outline::Integer((1 << width) - 1))],
            Flag(name) => vec![Member::new(name, Outline::Flag)],
            Spare(_) => vec![],
        };
        Outline::Table(self.0.iter().flat_map(members).collect())
    }

    fn keys(&self) -> Vec<&'static str> {
        let keys = |part: &Part| match *part {
            Network => vec!["mcc", "mnc"],
            Number(name, _) | Flag(name) => vec![name],
            Spare(_) => vec![],
        };
        self.0.iter().flat_map(keys).collect()
    }

    fn octets(&self) -> usize {
        self.0.iter().map(Part::width).sum::<u32>() as usize / 8
    }

    pub(super) fn open(&self, bytes: &[u8]) -> Result<Value, String> {
        let own =
            bytes.get(..self.octets()).ok_or_else(|| format!("octet {} is missing", bytes.len() + 1))?;
        let mut unread =
            own.iter().fold(0, |all, octet| all << 8 | u64::from(*octet)) << (64 - 8 * own.len());
        let mut map = Map::new();
        for part in self.0 {
            let bits = (unread >> (64 - part.width())) as u32;
            unread <<= part.width();
            match *part {
                Network => {
                    map.insert("mcc", read_code(bits, MCC_SHIFTS, 3)?);
                    map.insert("mnc", read_code(bits, MNC_SHIFTS, 2)?);
                }
                Number(name, _) => map.insert(name, bits),
                Flag(name) => map.insert(name, bits == 1),
                Spare(_) => {}
            }
        }
        Ok(Value::Map(map))
    }

    pub(super) fn close(&self, value: &Value) -> Result<Vec<u8>, Error> {
        let fields = Fields::of(value, self.keys())?;
        let mut all = 0;
        for part in self.0 {
            let bits = match *part {
                Network => {
                    fields.required("mcc", |code| write_code(code, MCC_SHIFTS, 3))?
                        | fields.required("mnc", |code| write_code(code, MNC_SHIFTS, 2))?
                }
                Number(name, width) => fields.required(name, |number| fit(number, width))?,
                Flag(name) => fields.optional(name, Value::to_bool)?.unwrap_or(false).into(),
                Spare(_) => 0,
            };
            all = all << part.width() | u64::from(bits);
        }
        Ok(all.to_be_bytes()[8 - self.octets()..].to_vec())
    }
}

fn fit(value: &Value, width: u32) -> Result<u32, Error> {
    let (number, max) = (value.to_int()?, (1 << width) - 1);
    if number <= max { Ok(number) } else { Err(Error::new(format!("{number} is out of range (0 to {max})"))) }
}

fn read_code(bits: u32, shifts: [u32; 3], shortest: usize) -> Result<String, String> {
    let digits = shifts.map(|shift| bits >> shift & 0xF);
    let digits = &digits[..if digits[2] == FILLER { shortest } else { 3 }];
    let text: Option<String> = digits.iter().map(|digit| char::from_digit(*digit, 10)).collect();
    text.ok_or_else(|| "a digit of the country or network code is not decimal".into())
}

fn write_code(value: &Value, shifts: [u32; 3], shortest: usize) -> Result<u32, Error> {
    let digits: Option<Vec<u32>> = value.to_str()?.chars().map(|digit| digit.to_digit(10)).collect();
    let digits = digits.filter(|digits| (shortest..=3).contains(&digits.len()));
    let digits = digits
        .ok_or_else(|| Error::expected(if shortest == 3 { "3 digits" } else { "2 or 3 digits" }, value))?;
    Ok(digits.into_iter().chain([FILLER]).zip(shifts).map(|(digit, shift)| digit << shift).sum())
}

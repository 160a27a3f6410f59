//! The address of a short message: an address string, or `{ text = "Bank" }` (TS 23.040 §9.1.2.5).

use inbench_notation::{Error, Fields, Format, Member, Outline, Value, map};

use super::shared;

pub(super) const ADDRESS: Format = Format::new(open, close);

/// The first octet of an alphanumeric address, whose numbering plan is 0.
const ALPHANUMERIC: u8 = 0xD0;

/// TS 23.038 §6.2.1. The escape to the extension table stands for itself.
const ALPHABET: &str = "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞ\u{1b}ÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?\
                        ¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà";

pub(super) fn outline() -> Outline {
    let mut members =
        inbench_isup::outline("addressString").map(|it| it.members().to_vec()).unwrap_or_default();
    members.push(Member::new("text", Outline::Text("text")).noting("in place of the others"));
    Outline::Table(members)
}

fn open(bytes: &[u8]) -> Result<Value, String> {
    match bytes {
        [first, packed @ ..] if first & 0xF0 == ALPHANUMERIC => Ok(map! { "text" => unpack(packed) }),
        _ => (shared("addressString").open)(bytes),
    }
}

fn close(value: &Value) -> Result<Vec<u8>, Error> {
    match value.get("text") {
        Some(_) => Fields::of(value, ["text"])?.required("text", |text| pack(text.to_str()?)),
        None => (shared("addressString").close)(value),
    }
}

fn unpack(packed: &[u8]) -> String {
    let bit = |index: usize| usize::from(packed[index / 8] >> (index % 8) & 1);
    let code = |character: usize| (0..7).map(|place| bit(7 * character + place) << place).sum::<usize>();
    let mut text: String =
        (0..packed.len() * 8 / 7).filter_map(|index| ALPHABET.chars().nth(code(index))).collect();
    // Seven characters leave room for an eighth, which is padding (TS 23.038 §6.1.2.3.1).
    if packed.len().is_multiple_of(7) && text.ends_with(['@', '\r']) {
        text.pop();
    }
    text
}

fn pack(text: &str) -> Result<Vec<u8>, Error> {
    let mut packed = vec![0; (text.chars().count() * 7).div_ceil(8)];
    for (index, character) in text.chars().enumerate() {
        let code = ALPHABET.chars().position(|known| known == character);
        let code =
            code.ok_or_else(|| Error::new(format!("{character:?} is not in the GSM 7-bit alphabet")))?;
        for place in 0..7 {
            let bit = 7 * index + place;
            packed[bit / 8] |= (code as u8 >> place & 1) << (bit % 8);
        }
    }
    packed.insert(0, ALPHANUMERIC);
    Ok(packed)
}

//! Local time with its offset from UTC, as `2024-05-17T14:30:00+02:00`.

use inbench_notation::{Error, Format, Value};

use super::shared;

pub(super) const TIME_AND_TIMEZONE: Format = Format::new(open, close);

/// The zone is two decimal digits that count quarters of an hour, and this bit (TS 23.040 §9.2.3.11).
const WEST: u8 = 0x08;
const MAX_QUARTERS: u8 = 79;

fn open(bytes: &[u8]) -> Result<Value, String> {
    let [local @ .., zone] = bytes else { return Err("it is empty".into()) };
    let local = (shared("dateAndTime").open)(local)?;
    if zone >> 4 > 9 {
        return Err("a digit of the time zone is not decimal".into());
    }
    let (sign, quarters) = (if zone & WEST == 0 { '+' } else { '-' }, (zone & 7) * 10 + (zone >> 4));
    let local = local.as_str().unwrap_or_default();
    Ok(format!("{local}{sign}{:02}:{:02}", quarters / 4, quarters % 4 * 15).into())
}

fn close(value: &Value) -> Result<Vec<u8>, Error> {
    let bytes = value.as_str().and_then(|text| {
        let (local, zone) = text.split_at_checked(text.len().checked_sub("+00:00".len())?)?;
        let mut bytes = (shared("dateAndTime").close)(&local.to_owned().into()).ok()?;
        bytes.push(zone_octet(zone)?);
        Some(bytes)
    });
    bytes.ok_or_else(|| {
        Error::expected("a time like \"2024-05-17T14:30:00+02:00\", with a zone in quarter hours", value)
    })
}

fn zone_octet(zone: &str) -> Option<u8> {
    let (hours, minutes) = zone.strip_prefix(['+', '-'])?.split_once(':')?;
    let quarter = ["00", "15", "30", "45"].iter().position(|quarter| *quarter == minutes)? as u8;
    let quarters = hours.parse::<u8>().ok().filter(|hours| *hours <= MAX_QUARTERS / 4)? * 4 + quarter;
    Some((quarters % 10) << 4 | (quarters / 10) | if zone.starts_with('-') { WEST } else { 0 })
}

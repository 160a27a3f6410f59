//! Codes of one octet, by name where they have one.

use inbench_notation::{Error, Format, Outline, Value};

type Names = &'static [(u8, &'static str)];

pub(super) const OCTET: Format = Format::new(|bytes| open(bytes, &[]), |value| Ok(vec![value.to_int()?]));

pub(super) const TELESERVICE: Format =
    Format::new(|bytes| open(bytes, TELESERVICES), |value| close(value, TELESERVICES));

pub(super) const BEARER_SERVICE: Format =
    Format::new(|bytes| open(bytes, BEARER_SERVICES), |value| close(value, BEARER_SERVICES));

/// The single services of TS 29.002 §17.7.9.
pub(super) const TELESERVICES: Names = &[
    (0x11, "telephony"),
    (0x12, "emergencyCalls"),
    (0x21, "shortMessageMT-PP"),
    (0x22, "shortMessageMO-PP"),
    (0x61, "facsimileGroup3AndAlterSpeech"),
    (0x62, "automaticFacsimileGroup3"),
    (0x63, "facsimileGroup4"),
    (0x91, "voiceGroupCall"),
    (0x92, "voiceBroadcastCall"),
];

/// The circuit data services of TS 29.002 §17.7.10.
pub(super) const BEARER_SERVICES: Names = &[
    (0x11, "dataCDA-300bps"),
    (0x12, "dataCDA-1200bps"),
    (0x13, "dataCDA-1200-75bps"),
    (0x14, "dataCDA-2400bps"),
    (0x15, "dataCDA-4800bps"),
    (0x16, "dataCDA-9600bps"),
    (0x17, "general-dataCDA"),
    (0x1A, "dataCDS-1200bps"),
    (0x1C, "dataCDS-2400bps"),
    (0x1D, "dataCDS-4800bps"),
    (0x1E, "dataCDS-9600bps"),
    (0x1F, "general-dataCDS"),
];

pub(super) fn outline(names: Names) -> Outline {
    Outline::Names(names.iter().map(|row| (row.1, row.0.into())).collect())
}

/// Further octets are reserved, and keep the whole string in `hex`.
fn open(bytes: &[u8], names: Names) -> Result<Value, String> {
    let code = *bytes.first().ok_or("it is empty")?;
    Ok(names.iter().find(|row| row.0 == code).map_or(code.into(), |row| row.1.into()))
}

fn close(value: &Value, names: Names) -> Result<Vec<u8>, Error> {
    let Some(name) = value.as_str() else { return (OCTET.close)(value) };
    let row = names.iter().find(|row| row.1 == name);
    row.map(|row| vec![row.0]).ok_or_else(|| Error::unknown("service", name, names.iter().map(|row| row.1)))
}

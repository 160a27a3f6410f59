//! The inner formats of octet strings. All but `carrier` come from the ISUP crate.

use inbench_notation::{Error, Fields, Format, Map, Member, Outline, Sort, Value};

/// A carrier selection octet, then ISUP's transit network selection.
static CARRIER: Format = Format::new(open_carrier, close_carrier);

const SELECTION: &str = "selection";
const NETWORK: &str = "transitNetworkSelection";

/// By code: whether the caller had subscribed to the carrier, and whether they dialled its code.
const SELECTIONS: [&str; 5] = [
    "noIndication",
    "presubscribedNotInput",
    "presubscribedAndInput",
    "presubscribedInputUnknown",
    "inputNotPresubscribed",
];

pub(crate) fn find(name: &str) -> Option<&'static Format> {
    if name == "carrier" { Some(&CARRIER) } else { inbench_isup::format(name) }
}

/// What an octet string holds that the ASN.1 marks with `format=` and this name.
pub fn outline(name: &str) -> Option<Outline> {
    if name != "carrier" {
        return inbench_isup::outline(name);
    }
    let selections = Outline::Names(SELECTIONS.into_iter().zip(0..).collect());
    Some(Outline::Table(vec![
        Member::new(SELECTION, selections),
        Member::new(NETWORK, Outline::Format(NETWORK)),
    ]))
}

pub(crate) fn check_pattern(name: &str, pattern: &Value) -> Result<(), Error> {
    if name != "carrier" {
        return inbench_isup::check_pattern(name, pattern);
    }
    if pattern.as_map().is_some_and(|map| map.iter().any(|(key, _)| key.starts_with('$'))) {
        return Sort::Table.admit(pattern);
    }
    let fields = Fields::of(pattern, [SELECTION, NETWORK, "hex"])?;
    fields
        .optional(SELECTION, |selection| selection.as_str().map(|_| selection_code(selection)).transpose())?;
    fields.optional(NETWORK, |network| inbench_isup::check_pattern(NETWORK, network)).map(drop)
}

fn network_format() -> &'static Format {
    inbench_isup::format(NETWORK).expect("it is a parameter of ISUP")
}

fn open_carrier(bytes: &[u8]) -> Result<Value, String> {
    let (&code, network) = bytes.split_first().ok_or("it is empty")?;
    let mut carrier = Map::new();
    carrier
        .insert(SELECTION, SELECTIONS.get(usize::from(code)).map_or(code.into(), |&name| Value::from(name)));
    if !network.is_empty() {
        carrier.insert(NETWORK, (network_format().open)(network)?);
    }
    Ok(Value::Map(carrier))
}

fn close_carrier(value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, [SELECTION, NETWORK])?;
    let mut bytes = vec![fields.optional(SELECTION, selection_code)?.unwrap_or_default()];
    bytes.extend(fields.optional(NETWORK, |network| network_format().write(network))?.unwrap_or_default());
    Ok(bytes)
}

fn selection_code(value: &Value) -> Result<u8, Error> {
    let Some(name) = value.as_str() else { return value.to_int() };
    let found = (0..).zip(SELECTIONS).find(|(_, known)| *known == name);
    found.map(|(code, _)| code).ok_or_else(|| Error::unknown("value", name, SELECTIONS))
}

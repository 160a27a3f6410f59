//! The inner formats of octet strings that only CAP has. The others come from the ISUP crate.

mod gprs;
mod record;
mod service;
mod sms;
mod time;

use inbench_notation::{Error, Fields, Format, Outline, Sort, Value};

/// A format, with what it opens to.
struct Entry {
    name: &'static str,
    format: Format,
    outline: fn() -> Outline,
}

/// An entry for a [`record::Record`]. It takes a macro because the functions in a [`Format`] can capture
/// nothing.
macro_rules! record {
    ($name:literal, $record:expr) => {
        Entry {
            name: $name,
            format: Format::new(|bytes| $record.open(bytes), |value| $record.close(value)),
            outline: || $record.outline(),
        }
    };
}

const fn entry(name: &'static str, format: Format, outline: fn() -> Outline) -> Entry {
    Entry { name, format, outline }
}

static FORMATS: &[Entry] = &[
    entry("octet", service::OCTET, || Outline::Integer(0xFF)),
    entry("teleservice", service::TELESERVICE, || service::outline(service::TELESERVICES)),
    entry("bearerService", service::BEARER_SERVICE, || service::outline(service::BEARER_SERVICES)),
    entry("timeAndTimezone", time::TIME_AND_TIMEZONE, || Outline::Text("0000-00-00T00:00:00+00:00")),
    entry("accessPointName", gprs::ACCESS_POINT_NAME, || Outline::Text("labels with dots between")),
    entry("gsnAddress", gprs::GSN_ADDRESS, || Outline::Text("IP address")),
    entry("pdpAddress", gprs::PDP_ADDRESS, || Outline::Text("IP address")),
    record!("cellGlobalId", record::CELL),
    record!("locationArea", record::LOCATION_AREA),
    record!("routeingArea", record::ROUTEING_AREA),
    record!("trackingArea", record::TRACKING_AREA),
    record!("eutranCell", record::EUTRAN_CELL),
    record!("geographicalInformation", record::POINT_WITH_UNCERTAINTY),
    record!("resourceCapabilities", record::RESOURCE_CAPABILITIES),
    entry("cellOrLocationArea", record::CELL_OR_LOCATION_AREA, || record::CELL.outline()),
    entry("smsAddress", sms::ADDRESS, sms::outline),
];

fn own(name: &str) -> Option<&'static Entry> {
    FORMATS.iter().find(|entry| entry.name == name)
}

/// A format of the ISUP crate that one of ours builds on.
fn shared(name: &str) -> &'static Format {
    inbench_isup::format(name).expect("the ISUP crate has the format")
}

pub(crate) fn find(name: &str) -> Option<&'static Format> {
    own(name).map(|entry| &entry.format).or_else(|| inbench_isup::format(name))
}

/// What an octet string holds that the ASN.1 marks with `format=` and this name.
pub fn outline(name: &str) -> Option<Outline> {
    own(name).map(|entry| (entry.outline)()).or_else(|| inbench_isup::outline(name))
}

/// Checks the keys of a table, which may leave fields out, and anything else as a whole value.
pub(crate) fn check_pattern(name: &str, pattern: &Value) -> Result<(), Error> {
    let Some(entry) = own(name) else { return inbench_isup::check_pattern(name, pattern) };
    let keys: Vec<_> = (entry.outline)().members().iter().map(|member| member.name).collect();
    match pattern.as_map() {
        Some(map) if map.iter().any(|(key, _)| key.starts_with('$')) => match name {
            "octet" => Sort::Integer.admit(pattern),
            "smsAddress" => Sort::Number.admit(pattern),
            _ if keys.is_empty() => Sort::Text.admit(pattern),
            _ => Sort::Table.admit(pattern),
        },
        Some(_) => Fields::of(pattern, keys.into_iter().chain(["hex"])).map(drop),
        None => entry.format.write(pattern).map(drop),
    }
}

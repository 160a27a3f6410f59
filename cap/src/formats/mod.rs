//! The inner formats of octet strings that only CAP has. The others come from the ISUP crate.

mod gprs;
mod record;
mod service;
mod sms;
mod time;

use inbench_notation::{Error, Fields, Format, Sort, Value};

/// A format, with the keys of the table that it opens to.
struct Entry {
    name: &'static str,
    format: Format,
    keys: fn() -> Vec<&'static str>,
}

/// An entry for a [`record::Record`]. It takes a macro because the functions in a [`Format`] can capture
/// nothing.
macro_rules! record {
    ($name:literal, $record:expr) => {
        Entry {
            name: $name,
            format: Format::new(|bytes| $record.open(bytes), |value| $record.close(value)),
            keys: || $record.keys(),
        }
    };
}

const fn scalar(name: &'static str, format: Format) -> Entry {
    Entry { name, format, keys: Vec::new }
}

static FORMATS: &[Entry] = &[
    scalar("octet", service::OCTET),
    scalar("teleservice", service::TELESERVICE),
    scalar("bearerService", service::BEARER_SERVICE),
    scalar("timeAndTimezone", time::TIME_AND_TIMEZONE),
    scalar("accessPointName", gprs::ACCESS_POINT_NAME),
    scalar("gsnAddress", gprs::GSN_ADDRESS),
    scalar("pdpAddress", gprs::PDP_ADDRESS),
    record!("cellGlobalId", record::CELL),
    record!("locationArea", record::LOCATION_AREA),
    record!("routeingArea", record::ROUTEING_AREA),
    record!("trackingArea", record::TRACKING_AREA),
    record!("eutranCell", record::EUTRAN_CELL),
    record!("geographicalInformation", record::POINT_WITH_UNCERTAINTY),
    record!("resourceCapabilities", record::RESOURCE_CAPABILITIES),
    Entry { name: "cellOrLocationArea", format: record::CELL_OR_LOCATION_AREA, keys: || record::CELL.keys() },
    Entry { name: "smsAddress", format: sms::ADDRESS, keys: || vec!["digits", "text", "nature", "plan"] },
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

/// Checks the keys of a table, which may leave fields out, and anything else as a whole value.
pub(crate) fn check_pattern(name: &str, pattern: &Value) -> Result<(), Error> {
    let Some(entry) = own(name) else { return inbench_isup::check_pattern(name, pattern) };
    let keys = (entry.keys)();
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

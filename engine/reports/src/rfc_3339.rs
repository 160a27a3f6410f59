//! Times of day in JSON, for serde's `with`.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Deserializer, Serialize, Serializer};

const YEAR_10000: Duration = Duration::from_secs(253_402_300_800);

/// A damaged capture can hold a time that RFC 3339 cannot, which becomes null.
pub(super) fn serialize<S: Serializer>(time: &Option<SystemTime>, serializer: S) -> Result<S::Ok, S::Error> {
    let years = SystemTime::UNIX_EPOCH..SystemTime::UNIX_EPOCH + YEAR_10000;
    let time = time.filter(|time| years.contains(time));
    time.map(|time| humantime::format_rfc3339_millis(time).to_string()).serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<SystemTime>, D::Error> {
    let text = Option::<String>::deserialize(deserializer)?;
    text.map(|text| humantime::parse_rfc3339(&text).map_err(serde::de::Error::custom)).transpose()
}

//! Values as Lua: to be sent, or as patterns. The numbers in them become settings.

use inbench_notation::{Map, Value, hex};

use super::lua::{self, Expression, code, text};
use super::overlap::NUMBER_FIELDS;
use super::recording::Span;

/// Fields that differ from call to call, so that a pattern asks only for them to be there.
const PASSING: [&str; 13] = [
    "ageOfLocationInformation",
    "callAttemptElapsedTimeValue",
    "callConnectedElapsedTimeValue",
    "callReferenceNumber",
    "callStopTimeValue",
    "chargingID",
    "chargingResult",
    "correlationID",
    "elapsedTime",
    "smsReferenceNumber",
    "timeAndTimeZone",
    "timeAndTimezone",
    "timeInformation",
];

/// The names of the built-in call models, and shorter ones.
const SETTING_NAMES: [(&str, &str); 14] = [
    ("assistingSSPIPRoutingAddress", "assisting"),
    ("calledPartyBCDNumber", "dialled"),
    ("calledPartyNumber", "dialled"),
    ("callingPartyNumber", "calling"),
    ("correlationID", "correlation"),
    ("destinationRoutingAddress", "destination"),
    ("destinationSubscriberNumber", "dialled"),
    ("digitsResponse", "digits"),
    ("iMEI", "imei"),
    ("iMSI", "imsi"),
    ("mSISDN", "msisdn"),
    ("originalCalledPartyID", "original_called"),
    ("redirectingPartyID", "redirecting"),
    ("sMSCAddress", "smsc"),
];

/// Beyond these, a number stands where it is used.
const MAX_SETTINGS: usize = 100;

#[derive(Default)]
pub(super) struct Settings(Vec<Setting>);

struct Setting {
    key: String,
    /// Digits, or the service key.
    default: Value,
    about: String,
}

/// Where a value is, for the names and the descriptions of settings.
#[derive(Clone, Copy)]
struct Place<'a> {
    message: &'a str,
    field: &'a str,
    is_pattern: bool,
    /// What is sent of the called number.
    part: Option<Span>,
}

impl Settings {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The argument of `replay.numbers`.
    pub(super) fn declaration(&self) -> Expression {
        // The first is the column that a file of numbers must have.
        let mut settings: Vec<_> = self.0.iter().collect();
        settings.sort_by_key(|it| (it.key != "dialled", it.default.as_int().is_some()));
        lua::list(
            settings.into_iter().map(|it| lua::list([text(&it.key), literal(&it.default), text(&it.about)])),
        )
    }

    /// The key of the setting that has these digits.
    pub(super) fn key_of(&self, digits: &str) -> Option<&str> {
        let digits = digits.trim_end_matches('F');
        self.0.iter().find(|it| it.default.as_str() == Some(digits)).map(|it| it.key.as_str())
    }

    fn has(&self, key: &str) -> bool {
        self.0.iter().any(|setting| setting.key == key)
    }

    pub(super) fn key_of_service(&self, service_key: &Value) -> Option<&str> {
        self.0.iter().find(|it| it.default == *service_key).map(|it| it.key.as_str())
    }

    pub(super) fn value(&mut self, message: &str, value: &Value, part: Option<Span>) -> Expression {
        self.express(Place { message, field: message, is_pattern: false, part }, value, &mut Vec::new())
    }

    pub(super) fn pattern(&mut self, message: &str, value: &Value) -> Expression {
        self.express(Place { message, field: message, is_pattern: true, part: None }, value, &mut Vec::new())
    }

    /// `used` gets the keys of the settings in it.
    fn express(&mut self, place: Place<'_>, value: &Value, used: &mut Vec<String>) -> Expression {
        match (value, place.field) {
            (_, field) if place.is_pattern && PASSING.contains(&field) => code("match.present"),
            (Value::Text(digits), "iMSI" | "iMEI") => self.number(place, digits, used),
            (Value::Int(_), "serviceKey") => self.setting(place, value, used).map_or(literal(value), code),
            (Value::List(items), _) => lua::list(items.iter().map(|item| self.express(place, item, used))),
            (Value::Map(fields), _) => self.table(place, fields, used),
            _ => literal(value),
        }
    }

    fn table(&mut self, place: Place<'_>, fields: &Map, used: &mut Vec<String>) -> Expression {
        let (mut entries, mut inside) = (Vec::new(), Vec::new());
        for (key, field) in fields.iter().filter(|(key, _)| *key != "hex") {
            let expression = match field {
                Value::Text(digits) if key == "digits" => self.number(place, digits, &mut inside),
                _ => self.express(Place { field: key, ..place }, field, &mut inside),
            };
            entries.push((&**key, expression));
        }
        inside.sort();
        inside.dedup();
        if let Some(bytes) = fields.get("hex").filter(|_| !place.is_pattern) {
            let arguments = [literal(bytes)].into_iter().chain(inside.iter().map(text));
            let guarded = Expression::Call("numbers:captured".into(), arguments.collect());
            entries.push(("hex", if inside.is_empty() { literal(bytes) } else { guarded }));
        }
        used.append(&mut inside);
        lua::fields(entries)
    }

    /// The end of pulsing is no part of the setting.
    fn number(&mut self, place: Place<'_>, all: &str, used: &mut Vec<String>) -> Expression {
        let digits = all.strip_suffix('F').unwrap_or(all);
        if digits.is_empty() || digits.starts_with('+') {
            return text(all);
        }
        let part = place.part.filter(|_| NUMBER_FIELDS.contains(&place.field));
        let ending = &all[digits.len()..];
        let Some(mut variable) = self.setting(place, &digits.to_owned().into(), used) else {
            let sent = part.and_then(|(start, end)| digits.get(start..end)).unwrap_or(digits);
            return text(format!("{sent}{ending}"));
        };
        match part {
            Some((start, end)) if end == digits.len() => variable += &format!(":sub({})", start + 1),
            Some((start, end)) => variable += &format!(":sub({}, {end})", start + 1),
            None => {}
        }
        code(if ending.is_empty() { variable } else { variable + " .. \"F\"" })
    }

    /// The variable that holds this default. A number that comes up again has the same one.
    fn setting(&mut self, place: Place<'_>, default: &Value, used: &mut Vec<String>) -> Option<String> {
        let key = match self.0.iter().find(|setting| setting.default == *default) {
            Some(known) => known.key.clone(),
            None if self.0.len() == MAX_SETTINGS => return None,
            None => {
                let name = setting_name(place.field);
                let mut keys =
                    (1..).map(|count| if count == 1 { name.clone() } else { format!("{name}_{count}") });
                let key = keys.find(|key| !self.has(key))?;
                let about = format!("{} in {}", place.field, place.message);
                self.0.push(Setting { key: key.clone(), default: default.clone(), about });
                key
            }
        };
        used.push(key.clone());
        Some(format!("numbers.{key}"))
    }
}

/// Such as `vlr` for `vlr-number`, and `service_key` for `serviceKey`.
fn setting_name(field: &str) -> String {
    if let Some((_, name)) = SETTING_NAMES.iter().find(|(known, _)| *known == field) {
        return (*name).to_owned();
    }
    let endings = ["-number", "-Number", "Number", "Address"];
    let stem = endings.iter().find_map(|ending| field.strip_suffix(ending)).unwrap_or(field);
    let (mut name, mut follows_small) = (String::new(), false);
    for letter in stem.chars().filter(char::is_ascii_alphanumeric) {
        if letter.is_ascii_uppercase() && follows_small && name.len() > 1 {
            name.push('_');
        }
        follows_small = letter.is_ascii_lowercase();
        name.push(letter.to_ascii_lowercase());
    }
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) { name } else { "number".into() }
}

pub(super) fn literal(value: &Value) -> Expression {
    match value {
        Value::Bool(flag) => code(flag.to_string()),
        Value::Int(number) => code(number.to_string()),
        Value::Text(words) => text(&**words),
        Value::Hex(bytes) => lua::fields([("hex", text(hex::encode(bytes)))]),
        Value::List(items) => lua::list(items.iter().map(literal)),
        Value::Map(fields) => lua::fields(fields.iter().map(|(key, field)| (&**key, literal(field)))),
    }
}

/// `value` as it comes back from a Lua table, which keeps no order and has one empty table.
pub(super) fn through_lua(value: &Value) -> Value {
    match value {
        Value::List(items) if items.is_empty() => Value::Map(Map::new()),
        Value::List(items) => Value::List(items.iter().map(through_lua).collect()),
        Value::Map(fields) => {
            let mut fields: Vec<_> = fields.iter().map(|(key, it)| (key.clone(), through_lua(it))).collect();
            fields.sort_by(|a, b| a.0.cmp(&b.0));
            Value::Map(fields.into())
        }
        _ => value.clone(),
    }
}

/// The fields of `value` that a pattern may have, by what `is_taken` says of a pattern with each one alone.
pub(super) fn as_pattern(value: &Value, is_taken: impl Fn(&Value) -> bool) -> Option<Value> {
    let Value::Map(fields) = value else { return Some(value.clone()).filter(is_taken) };
    let mut fields = fields.clone();
    fields.retain(|key, field| {
        key != "hex"
            && is_taken(&through_lua(&Value::Map([(key.to_owned(), field.clone())].into_iter().collect())))
    });
    (!fields.is_empty()).then_some(Value::Map(fields))
}

//! Questions about operations and TCAP messages that need no dialogue.

use inbench_notation::{Error, Value};
use inbench_tcap::Protocol;

/// What a script can receive besides operations, with the fields of each.
const OUTCOMES: [(&str, &[&str]); 6] = [
    ("result", &["operation", "value"]),
    ("error", &["operation", "error", "parameter"]),
    ("reject", &["operation", "problem"]),
    ("timeout", &["operation"]),
    ("end", &[]),
    ("abort", &["reason", "by", "user_reason"]),
];

/// Makes sure that a script waits for something that exists, with no misspelt field.
pub fn check_expectation(protocol: &Protocol, name: &str, expected: Option<&Value>) -> Result<(), Error> {
    let outcome = OUTCOMES.iter().find(|outcome| outcome.0 == name);
    let ty = if outcome.is_some() { None } else { protocol.type_of(protocol.operation(name)?.argument) };
    let check_names = |plain: &Value| match ty {
        Some(ty) => ty.check_pattern(plain, protocol.check_format),
        None => {
            inbench_notation::Fields::of(plain, outcome.map_or(&[][..], |it| it.1).iter().copied()).map(drop)
        }
    };
    expected.map_or(Ok(()), |expected| {
        inbench_patterns::validate(expected, check_names).map_err(|error| error.within(name))
    })
}

/// Whether this version has the operation, and in its argument the field at the end of `path`.
pub fn has(protocol: &Protocol, operation: &str, path: &[String]) -> bool {
    use inbench_asn1::schema::{Inner, Kind, Type};
    fn step(ty: &'static Type, name: &str) -> Option<&'static Type> {
        match ty.base() {
            Kind::List { item, .. } | Kind::OctetString { inner: Inner::Ber(item), .. } => step(item, name),
            Kind::Enumerated { names, .. } => names.iter().any(|it| it.0 == name).then_some(ty),
            _ => ty.field(name).map(|field| field.ty),
        }
    }
    let Ok(operation) = protocol.operation(operation) else { return false };
    path.is_empty()
        || protocol
            .type_of(operation.argument)
            .and_then(|ty| path.iter().try_fold(ty, |ty, name| step(ty, name)))
            .is_some()
}

/// A TCAP message in a few words, such as `TC-CONTINUE requestReportBCSMEvent, connect`.
pub fn label(message: &Value) -> String {
    fn chosen(choice: &Value) -> Option<(&str, &Value)> {
        choice.as_map()?.iter().map(|(key, value)| (&**key, value)).find(|(key, _)| *key != "hex")
    }
    let Some((kind, portions)) = chosen(message) else { return "TCAP".into() };
    let components = portions.get("components").and_then(Value::as_list).unwrap_or_default();
    let name = |(kind, fields): (&str, &Value)| {
        fields
            .get("operationCode")
            .or(fields.get("errorCode"))
            .and_then(Value::as_str)
            .unwrap_or(kind)
            .to_owned()
    };
    let names: Vec<String> = components.iter().filter_map(chosen).map(name).collect();
    format!("TC-{} {}", kind.to_uppercase(), names.join(", ")).trim_end().to_owned()
}

//! Cuts an argument down to what one protocol version can carry.

use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_notation::{Map, Value};
use inbench_tcap::Protocol;

/// Drops the fields that this version lacks, and bytes that are not fit for their field. If `is_thorough`,
/// every other value is tried as well, which is slow.
///
/// Gives whether what is left can be sent.
pub(super) fn fit(protocol: &Protocol, ty: &Type, value: &mut Value, is_thorough: bool) -> bool {
    match (ty.base(), value) {
        (Kind::OctetString { inner: Inner::Ber(ty), .. }, value) => fit(protocol, ty, value, is_thorough),
        (kind @ (Kind::Sequence(members) | Kind::Choice(members)), Value::Map(fields)) => {
            fit_fields(protocol, ty, fields, is_thorough);
            match kind {
                Kind::Choice(_) => !fields.is_empty(),
                _ => members.missing(fields).next().is_none(),
            }
        }
        (Kind::List { item, size, .. }, Value::List(items)) => {
            items.retain_mut(|it| fit(protocol, item, it, is_thorough));
            items.truncate(size.max.try_into().unwrap_or(usize::MAX));
            !items.is_empty()
        }
        (_, value) if is_thorough || has_bytes(value) => is_carried(protocol, ty, value),
        _ => true,
    }
}

pub(super) fn fit_fields(protocol: &Protocol, ty: &Type, fields: &mut Map, is_thorough: bool) {
    fields.retain(|name, value| ty.field(name).is_some_and(|it| fit(protocol, it.ty, value, is_thorough)));
}

/// Whether other versions of the protocol have the field `name`, and this one does not.
pub(super) fn lacks(ty: &Type, name: &str) -> bool {
    matches!(ty.base(), Kind::Sequence(members) if members.lacking.iter().any(|field| field.name == name))
}

/// The codec sends bytes unchecked.
fn has_bytes(value: &Value) -> bool {
    matches!(value, Value::Hex(_)) || value.get("hex").is_some()
}

#[cold]
fn is_carried(protocol: &Protocol, ty: &Type, value: &Value) -> bool {
    let reading = protocol.codec.write(ty, value).ok().and_then(|bytes| protocol.codec.read(ty, &bytes).ok());
    reading.is_some_and(|reading| reading.deviations.is_empty())
}

//! Cuts an argument down to what one protocol version can carry.

use inbench_asn1::schema::{Inner, Kind, Type};
use inbench_notation::{Map, Value};
use inbench_tcap::Protocol;

/// Drops the fields that this version lacks, and bytes that are not fit for their field. If `is_thorough`,
/// every other value is tried as well, which is slow.
pub(super) fn fit(protocol: &Protocol, ty: &Type, value: Value, is_thorough: bool) -> Option<Value> {
    match (ty.base(), value) {
        (Kind::OctetString { inner: Inner::Ber(ty), .. }, value) => fit(protocol, ty, value, is_thorough),
        (kind @ (Kind::Sequence(members) | Kind::Choice(members)), Value::Map(fields)) => {
            // An InitialDP gains fields after this.
            let mut kept = Vec::with_capacity(2 * fields.len());
            kept.extend(fields.into_iter().filter_map(|(name, value)| {
                let value = fit(protocol, ty.field(&name)?.ty, value, is_thorough)?;
                Some((name, value))
            }));
            let kept = Map::from(kept);
            let is_whole = match kind {
                Kind::Choice(_) => !kept.is_empty(),
                _ => members.fields.iter().all(|field| !field.is_required() || kept.contains(field.name)),
            };
            is_whole.then_some(Value::Map(kept))
        }
        (Kind::List { item, size, .. }, Value::List(items)) => {
            let items = items.into_iter().filter_map(|it| fit(protocol, item, it, is_thorough));
            let items: Vec<_> = items.take(size.max.try_into().unwrap_or(usize::MAX)).collect();
            (!items.is_empty()).then_some(items.into())
        }
        (_, value) if is_thorough || has_bytes(&value) => is_carried(protocol, ty, &value).then_some(value),
        (_, value) => Some(value),
    }
}

/// Whether other versions of the protocol have the field `name`, and this one does not.
pub(super) fn lacks(ty: &Type, name: &str) -> bool {
    matches!(ty.base(), Kind::Sequence(members) if members.lacking.iter().any(|field| field.name == name))
        && ty.field(name).is_none()
}

/// The codec sends bytes unchecked.
fn has_bytes(value: &Value) -> bool {
    matches!(value, Value::Hex(_)) || value.get("hex").is_some()
}

fn is_carried(protocol: &Protocol, ty: &Type, value: &Value) -> bool {
    let reading = protocol.codec.write(ty, value).ok().and_then(|bytes| protocol.codec.read(ty, &bytes).ok());
    reading.is_some_and(|reading| reading.deviations.is_empty())
}

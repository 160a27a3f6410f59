//! Access point names and IP addresses, as text.

use std::net::IpAddr;

use inbench_notation::{Error, Format, Value};

/// TS 23.003 §9.1
pub(super) const ACCESS_POINT_NAME: Format = Format::new(open_name, close_name);

/// TS 23.003 §5.1: an octet with the type and the length, then the address.
pub(super) const GSN_ADDRESS: Format = Format::new(
    |bytes| bytes.get(1..).and_then(open_ip).ok_or_else(|| "it is no IPv4 or IPv6 address".into()),
    |value| {
        let address = close_ip(value)?;
        let header = if address.len() == 4 { 0x04 } else { 0x50 };
        Ok([header].into_iter().chain(address).collect())
    },
);

/// An address of another PDP type stays `hex`.
pub(super) const PDP_ADDRESS: Format =
    Format::new(|bytes| Ok(open_ip(bytes).unwrap_or_else(|| Value::Hex(bytes.to_vec()))), close_ip);

const MAX_LABEL: usize = 63;

fn is_label(label: &[u8]) -> bool {
    (1..=MAX_LABEL).contains(&label.len())
        && label.iter().all(|octet| octet.is_ascii_graphic() && *octet != b'.')
}

fn open_name(mut bytes: &[u8]) -> Result<Value, String> {
    let mut labels = Vec::new();
    while let Some(length) = bytes.split_off_first() {
        let label = bytes.split_off(..usize::from(*length)).filter(|label| is_label(label));
        labels.push(String::from_utf8_lossy(
            label.ok_or_else(|| format!("label {} is malformed", labels.len() + 1))?,
        ));
    }
    Ok(labels.join(".").into())
}

fn close_name(value: &Value) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    for label in value.to_str()?.split('.').map(str::as_bytes) {
        if !is_label(label) {
            return Err(Error::expected(
                format!("labels of 1 to {MAX_LABEL} ASCII characters, with dots between"),
                value,
            ));
        }
        bytes.push(label.len() as u8);
        bytes.extend_from_slice(label);
    }
    Ok(bytes)
}

fn open_ip(bytes: &[u8]) -> Option<Value> {
    let v4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    let address = v4.or_else(|_| <[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()?;
    Some(address.to_string().into())
}

fn close_ip(value: &Value) -> Result<Vec<u8>, Error> {
    match value.to_str()?.parse() {
        Ok(IpAddr::V4(address)) => Ok(address.octets().into()),
        Ok(IpAddr::V6(address)) => Ok(address.octets().into()),
        Err(_) => Err(Error::expected("an IPv4 or IPv6 address", value)),
    }
}

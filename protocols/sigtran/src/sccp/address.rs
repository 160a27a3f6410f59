//! Called and calling party addresses (Q.713 §3.4).

use std::fmt;
use std::ops::Deref;

use inbench_notation::{Error, Fields, Format, Map, Value};

use super::GlobalTitle;
use crate::codes::Names;

const HAS_POINT_CODE: u8 = 0x01;
const HAS_SSN: u8 = 0x02;
const ROUTE_ON_SSN: u8 = 0x40;
const NATIONAL: u8 = 0x80;
pub(super) const MAX_POINT_CODE: u16 = 0x3fff;

const ROUTES: Names = Names(&[(0, "globalTitle"), (1, "ssn")]);
const NATURES: Names = Names(&[(0, "unknown"), (1, "subscriber"), (3, "national"), (4, "international")]);
const PLANS: Names = Names(&[
    (0, "unknown"),
    (1, "isdn"),
    (2, "generic"),
    (3, "data"),
    (4, "telex"),
    (5, "maritimeMobile"),
    (6, "landMobile"),
    (7, "isdnMobile"),
    (14, "private"),
]);

/// The part of an address that the network routes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RouteOn {
    /// The global title, which a node on the way translates.
    GlobalTitle,
    /// The point code and the subsystem number.
    Ssn,
}

/// A called or calling party address in the ITU format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// The routing indicator.
    pub route_on: RouteOn,
    /// The signalling point code, of 14 bits.
    pub point_code: Option<u32>,
    /// The subsystem number.
    pub ssn: Option<u8>,
    /// The global title.
    pub global_title: Option<GlobalTitle>,
    /// The bit that is reserved for national use.
    pub national: bool,
}

/// An address as octets, off the heap.
#[derive(Default)]
pub(super) struct Octets {
    buffer: [u8; 26],
    length: usize,
}

impl Octets {
    fn push(&mut self, bytes: &[u8]) {
        self.buffer[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }
}

impl Deref for Octets {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.buffer[..self.length]
    }
}

impl Address {
    pub(super) const FORMAT: Format = Format::new(open, close);

    /// A subsystem at a signalling point.
    pub fn subsystem(point_code: u32, ssn: u8) -> Self {
        Self {
            route_on: RouteOn::Ssn,
            point_code: Some(point_code),
            ssn: Some(ssn),
            global_title: None,
            national: false,
        }
    }

    /// An address that is routed on `title`.
    pub fn global(title: GlobalTitle, ssn: Option<u8>) -> Self {
        Self {
            route_on: RouteOn::GlobalTitle,
            point_code: None,
            ssn,
            global_title: Some(title),
            national: false,
        }
    }

    pub(super) fn parse(mut bytes: &[u8]) -> Result<Self, String> {
        let mut take =
            |what| bytes.split_off_first().copied().ok_or_else(|| format!("the address lacks its {what}"));
        let indicator = take("indicator")?;
        let has = |flag| indicator & flag != 0;
        let point_code = match has(HAS_POINT_CODE) {
            true => Some(read_point_code([take("point code")?, take("point code")?])),
            false => None,
        };
        let ssn = has(HAS_SSN).then(|| take("subsystem number")).transpose()?;
        let form = indicator >> 2 & 15;
        let global_title = (form != 0).then(|| GlobalTitle::parse(form, bytes)).transpose()?;
        let route_on = if has(ROUTE_ON_SSN) { RouteOn::Ssn } else { RouteOn::GlobalTitle };
        Ok(Self { route_on, point_code, ssn, global_title, national: has(NATIONAL) })
    }

    pub(super) fn emit(&self) -> Result<Octets, Error> {
        let flag = |is_set, flag| if is_set { flag } else { 0 };
        let mut octets = Octets::default();
        octets.push(&[flag(self.point_code.is_some(), HAS_POINT_CODE)
            | flag(self.ssn.is_some(), HAS_SSN)
            | self.global_title.map_or(0, |title| title.form() << 2)
            | flag(self.route_on == RouteOn::Ssn, ROUTE_ON_SSN)
            | flag(self.national, NATIONAL)]);
        if let Some(point_code) = self.point_code {
            octets.push(&write_point_code(point_code)?);
        }
        octets.push(self.ssn.as_slice());
        octets.push(self.global_title.as_ref().map_or(&[], GlobalTitle::bytes));
        Ok(octets)
    }

    /// Its fields in the notation.
    pub fn to_value(self) -> Value {
        present([
            ("routeOn", Some(ROUTES.value(self.route_on == RouteOn::Ssn))),
            ("pointCode", self.point_code.map(Value::from)),
            ("ssn", self.ssn.map(Value::from)),
            ("globalTitle", self.global_title.map(open_title)),
            ("national", self.national.then_some(true.into())),
        ])
    }
}

/// The address in the value notation.
impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_value().fmt(f)
    }
}

pub(super) fn read_point_code(octets: [u8; 2]) -> u32 {
    (u16::from_le_bytes(octets) & MAX_POINT_CODE).into()
}

pub(super) fn write_point_code(point_code: u32) -> Result<[u8; 2], Error> {
    if point_code > MAX_POINT_CODE.into() {
        return Err(
            Error::new(format!("{point_code} is out of range (0 to {MAX_POINT_CODE})")).within("pointCode")
        );
    }
    Ok((point_code as u16).to_le_bytes())
}

fn present<const N: usize>(fields: [(&'static str, Option<Value>); N]) -> Value {
    fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect::<Map>().into()
}

fn open(bytes: &[u8]) -> Result<Value, String> {
    let address = Address::parse(bytes)?;
    match address.global_title.map(|title| title.form()) {
        Some(form @ 5..) => Err(format!("Q.713 §3.4.1 has no global title of form {form}")),
        None if address.emit().is_ok_and(|octets| octets.len() < bytes.len()) => {
            Err("octets are left over, and no global title is indicated".into())
        }
        _ => Ok(address.to_value()),
    }
}

fn open_title(title: GlobalTitle) -> Value {
    present([
        ("translationType", title.translation_type().map(Value::from)),
        ("plan", title.plan().map(|plan| PLANS.value(plan))),
        ("nature", title.nature().map(|nature| NATURES.value(nature))),
        ("digits", Some(title.digits().into())),
    ])
}

fn close(value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["routeOn", "pointCode", "ssn", "globalTitle", "national"])?;
    let on_ssn = fields.required("routeOn", |route| ROUTES.code::<u8>(route, 1))? == 1;
    let address = Address {
        route_on: if on_ssn { RouteOn::Ssn } else { RouteOn::GlobalTitle },
        point_code: fields.optional("pointCode", Value::to_int)?,
        ssn: fields.optional("ssn", Value::to_int)?,
        global_title: fields.optional("globalTitle", close_title)?,
        national: fields.optional("national", Value::to_bool)?.unwrap_or(false),
    };
    Ok(address.emit()?.to_vec())
}

fn close_title(value: &Value) -> Result<GlobalTitle, Error> {
    let fields = Fields::of(value, ["translationType", "plan", "nature", "digits"])?;
    GlobalTitle::new(
        fields.optional("translationType", Value::to_int)?,
        fields.optional("plan", |plan| PLANS.code(plan, 4))?,
        fields.optional("nature", |nature| NATURES.code(nature, 7))?,
        fields.required("digits", Value::to_str)?,
    )
}

//! Called and calling party addresses (Q.713 §3.4, T1.112.3 §3.4).

use std::fmt;
use std::ops::Deref;

use inbench_notation::{Error, Fields, Format, Map, Value};

use super::GlobalTitle;
use super::point_code::{self, format_in};
use crate::Variant;
use crate::codes::Names;

/// The point code and the subsystem number are there: in ANSI the other way round.
const HAS_FIRST: u8 = 0x01;
const HAS_SECOND: u8 = 0x02;
const ROUTE_ON_SSN: u8 = 0x40;
const NATIONAL: u8 = 0x80;
/// The global title indicators of ANSI, each with the form of Q.713 that has the same fields.
const ANSI_FORMS: [(u8, u8); 3] = [(0, 0), (1, 3), (2, 2)];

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

/// A called or calling party address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    /// The routing indicator.
    pub route_on: RouteOn,
    /// The signalling point code, as wide as the variant has it.
    pub point_code: Option<u32>,
    /// The subsystem number.
    pub ssn: Option<u8>,
    /// The global title.
    pub global_title: Option<GlobalTitle>,
    /// The bit that is reserved for national use. In ANSI it chooses that format over the ITU one.
    pub national: bool,
}

/// An address as octets, off the heap.
#[derive(Default)]
pub(super) struct Octets {
    buffer: [u8; 27],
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
    pub(super) fn format(variant: Variant) -> Format {
        format_in!(variant, open, close)
    }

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

    /// This address as a node of `variant` gives it: in ANSI, in the national format.
    #[must_use]
    pub fn in_variant(self, variant: Variant) -> Self {
        Self { national: self.national || variant == Variant::Ansi, ..self }
    }

    /// The variant whose format it has in a network of `variant`.
    pub(super) fn layout(&self, variant: Variant) -> Variant {
        layout(variant, self.national)
    }

    pub(super) fn parse(variant: Variant, mut bytes: &[u8]) -> Result<Self, String> {
        let lacks = |what| format!("the address lacks its {what}");
        let indicator = *bytes.split_off_first().ok_or_else(|| lacks("indicator"))?;
        let has = |flag| indicator & flag != 0;
        let layout = layout(variant, has(NATIONAL));
        let take_ssn = |flag, bytes: &mut &[u8]| {
            has(flag)
                .then(|| bytes.split_off_first().copied().ok_or_else(|| lacks("subsystem number")))
                .transpose()
        };
        let take_point_code = |flag, bytes: &mut &[u8]| {
            has(flag).then(|| point_code::take(layout, bytes).ok_or_else(|| lacks("point code"))).transpose()
        };
        let indicated = indicator >> 2 & 15;
        let (point_code, ssn, form) = if layout == Variant::Ansi {
            let ssn = take_ssn(HAS_FIRST, &mut bytes)?;
            let forms = ANSI_FORMS.iter().find(|forms| forms.0 == indicated);
            let forms = forms.ok_or_else(|| format!("ANSI has no global title of form {indicated}"))?;
            (take_point_code(HAS_SECOND, &mut bytes)?, ssn, forms.1)
        } else {
            (take_point_code(HAS_FIRST, &mut bytes)?, take_ssn(HAS_SECOND, &mut bytes)?, indicated)
        };
        let global_title = (form != 0).then(|| GlobalTitle::parse(form, bytes)).transpose()?;
        let route_on = if has(ROUTE_ON_SSN) { RouteOn::Ssn } else { RouteOn::GlobalTitle };
        Ok(Self { route_on, point_code, ssn, global_title, national: has(NATIONAL) })
    }

    /// Also refuses what an endpoint can pass over.
    pub(super) fn parse_strictly(variant: Variant, bytes: &[u8]) -> Result<Self, String> {
        let address = Self::parse(variant, bytes)?;
        match address.global_title.map(|title| title.form()) {
            Some(form @ 5..) => Err(format!("Q.713 §3.4.1 has no global title of form {form}")),
            None if address.emit(variant).is_ok_and(|octets| octets.len() < bytes.len()) => {
                Err("octets are left over, and no global title is indicated".into())
            }
            _ => Ok(address),
        }
    }

    pub(super) fn emit(&self, variant: Variant) -> Result<Octets, Error> {
        let layout = self.layout(variant);
        let is_ansi = layout == Variant::Ansi;
        let mut form = self.global_title.map_or(0, |title| title.form());
        if is_ansi {
            let refusal =
                || Error::new("in ANSI it has translationType, or that and plan").within("globalTitle");
            form = ANSI_FORMS.iter().find(|forms| forms.1 == form).ok_or_else(refusal)?.0;
        }
        let flag = |is_set, flag| if is_set { flag } else { 0 };
        let (has_point_code, has_ssn) =
            if is_ansi { (HAS_SECOND, HAS_FIRST) } else { (HAS_FIRST, HAS_SECOND) };
        let mut octets = Octets::default();
        octets.push(&[flag(self.point_code.is_some(), has_point_code)
            | flag(self.ssn.is_some(), has_ssn)
            | form << 2
            | flag(self.route_on == RouteOn::Ssn, ROUTE_ON_SSN)
            | flag(self.national, NATIONAL)]);
        if is_ansi {
            octets.push(self.ssn.as_slice());
        }
        if let Some(code) = self.point_code {
            for octet in point_code::octets(layout, code)? {
                octets.push(&[octet]);
            }
        }
        if !is_ansi {
            octets.push(self.ssn.as_slice());
        }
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

/// In an ANSI network, an address without the national bit has the ITU format.
fn layout(variant: Variant, is_national: bool) -> Variant {
    if variant == Variant::Ansi && !is_national { Variant::Itu } else { variant }
}

fn present<const N: usize>(fields: [(&'static str, Option<Value>); N]) -> Value {
    fields.into_iter().filter_map(|(key, value)| Some((key, value?))).collect::<Map>().into()
}

fn open(variant: Variant, bytes: &[u8]) -> Result<Value, String> {
    Address::parse_strictly(variant, bytes).map(Address::to_value)
}

fn open_title(title: GlobalTitle) -> Value {
    present([
        ("translationType", title.translation_type().map(Value::from)),
        ("plan", title.plan().map(|plan| PLANS.value(plan))),
        ("nature", title.nature().map(|nature| NATURES.value(nature))),
        ("digits", Some(title.digits().into())),
    ])
}

fn close(variant: Variant, value: &Value) -> Result<Vec<u8>, Error> {
    let fields = Fields::of(value, ["routeOn", "pointCode", "ssn", "globalTitle", "national"])?;
    let on_ssn = fields.required("routeOn", |route| ROUTES.code::<u8>(route, 1))? == 1;
    let address = Address {
        route_on: if on_ssn { RouteOn::Ssn } else { RouteOn::GlobalTitle },
        point_code: fields.optional("pointCode", |code| point_code::from_value(variant, code))?,
        ssn: fields.optional("ssn", Value::to_int)?,
        global_title: fields.optional("globalTitle", close_title)?,
        national: fields.optional("national", Value::to_bool)?.unwrap_or(false),
    };
    Ok(address.emit(variant)?.to_vec())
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

//! Notices messages that are read in the wrong variant, and writes point codes as their users do.

use std::collections::BTreeMap;

use inbench_notation::{Deviation, Map, Value};
use inbench_sigtran::{Msu, Variant, sccp};

/// The keys of the layers below TCAP that hold a point code.
const POINT_CODES: [&str; 3] = ["opc", "dpc", "pointCode"];

/// Another variant, in which a message makes more sense.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Suggestion {
    pub variant: Variant,
    /// Whether the routing label is at fault, and not only the SCCP addresses.
    is_of_label: bool,
}

impl Suggestion {
    /// For a message with no routing label of its own.
    pub fn for_addresses(read_as: Variant, msu: &Msu) -> Option<Self> {
        let variant = (msu.service == Msu::SCCP).then(|| sccp::likelier_variant(read_as, msu))??;
        Some(Self { variant, is_of_label: false })
    }

    /// For an SCCP message, whose label may have been cut off at the wrong place.
    pub fn for_sccp(read_as: Variant, msu: &Msu) -> Option<Self> {
        let by_label = || {
            let is_sound = |variant, msu: &Msu| {
                sccp::fits(variant, &msu.data) && sccp::likelier_variant(variant, msu).is_none()
            };
            (!sccp::fits(read_as, &msu.data)).then(|| Self::for_label(read_as, msu, is_sound))?
        };
        Self::for_addresses(read_as, msu).or_else(by_label)
    }

    /// For an ISUP message that is at fault as it was read.
    pub fn for_isup(read_as: Variant, msu: &Msu) -> Option<Self> {
        let is_sound =
            |_, msu: &Msu| inbench_isup::Message::parse(&msu.data).is_ok_and(|it| it.deviations.is_empty());
        Self::for_label(read_as, msu, is_sound)
    }

    fn for_label(read_as: Variant, msu: &Msu, is_sound: impl Fn(Variant, &Msu) -> bool) -> Option<Self> {
        let frame = read_as.emit_mtp3(msu).ok()?;
        // ANSI has the label of China, so it is suggested only for addresses that are its own.
        let mut others = [Variant::Itu, Variant::China, Variant::Ansi, Variant::Japan].into_iter();
        let fits =
            |it: &Variant| *it != read_as && it.parse_mtp3(&frame).is_ok_and(|msu| is_sound(*it, &msu));
        Some(Self { variant: others.find(fits)?, is_of_label: true })
    }

    pub fn deviation(self, read_as: Variant) -> Deviation {
        let (name, variant) = (adjective(read_as), self.variant);
        let (path, doubt) = match self.is_of_label {
            true => ("mtp3", format!("the routing label may not be {name}")),
            false if read_as == Variant::Itu => {
                ("sccp", "the addresses seem to be in a national format".into())
            }
            false => ("sccp", format!("the addresses may not be {name}")),
        };
        Deviation::violation(0, path, format!("{doubt}; try --variant {variant}"))
    }
}

fn adjective(variant: Variant) -> &'static str {
    match variant {
        Variant::Ansi => "ANSI",
        Variant::China => "Chinese",
        Variant::Japan => "Japanese",
        _ => "ITU",
    }
}

/// How many messages of a capture suggest each variant.
#[derive(Default)]
pub struct Suggestions(BTreeMap<&'static str, u64>);

impl Suggestions {
    pub fn extend(&mut self, suggestion: Option<Suggestion>) {
        if let Some(Suggestion { variant, .. }) = suggestion {
            *self.0.entry(variant.name()).or_default() += 1;
        }
    }

    /// A warning that names the commonest.
    pub fn warning(&self, read_as: Variant) -> Option<String> {
        let (variant, count) = self.0.iter().max_by_key(|(_, count)| **count)?;
        let (name, plural) = (adjective(read_as), if *count == 1 { "" } else { "s" });
        Some(format!(
            "warning: the routing label or the SCCP addresses of {count} message{plural} may not be {name}; try --variant {variant}"
        ))
    }
}

/// The point codes of a routing label in their three parts, for a variant that is written so.
pub fn written_route(variant: Variant, layers: &Map) -> Option<String> {
    let label = layers.get("mtp3").filter(|_| variant != Variant::Itu)?;
    let written = |key| Some(variant.format_point_code(label.get(key)?.to_int().ok()?));
    Some(format!("{:>11} → {:11}", written("opc")?, written("dpc")?))
}

/// For text that people read: each point code in `layers` gets its three parts beside its number.
pub fn annotate_point_codes(variant: Variant, layers: &mut Map) {
    if variant != Variant::Itu {
        for key in ["mtp3", "m3ua", "sccp"] {
            if let Some(layer) = layers.get_mut(key) {
                annotate(variant, layer);
            }
        }
    }
}

fn annotate(variant: Variant, value: &mut Value) {
    match value {
        Value::List(items) => {
            for item in items {
                annotate(variant, item);
            }
        }
        Value::Map(fields) => {
            for (key, field) in fields.iter_mut() {
                match POINT_CODES.contains(&key.as_ref()).then(|| field.to_int().ok()).flatten() {
                    Some(code) => *field = format!("{code} [{}]", variant.format_point_code(code)).into(),
                    None => annotate(variant, field),
                }
            }
        }
        _ => {}
    }
}

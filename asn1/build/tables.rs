//! Generates the tables of `src/schema.rs`.

use std::collections::BTreeSet;

use rasn_compiler::prelude::ir::*;

use crate::Result;
use crate::definitions::{Version, references, rust_name};
use crate::source::Inner;

/// A field of a SEQUENCE or an alternative of a CHOICE.
struct Member<'a> {
    name: &'a str,
    tag: Option<&'a AsnTag>,
    ty: &'a ASN1Type,
    optionality: &'a Optionality<ASN1Value>,
}

/// A type in one version, with the same type in each of the other versions.
struct Place<'a> {
    version: &'a Version,
    ty: &'a ASN1Type,
    elsewhere: Vec<(&'a Version, &'a ASN1Type)>,
}

pub(crate) fn generate(version: &Version, family: &[Version]) -> Result<String> {
    let module = version.name;
    let used: BTreeSet<&str> = version.types.values().flat_map(|other| references(&other.ty)).collect();
    let (mut code, mut index) = (String::new(), String::new());
    for (name, definition) in &version.types {
        let elsewhere =
            family.iter().rev().filter_map(|other| Some((other, &other.types.get(name)?.ty))).collect();
        let place = Place { version, ty: &definition.ty, elsewhere };
        let mut kind =
            place.kind(version.inner.get(name)).map_err(|error| format!("{module}: {name}: {error}"))?;
        if let Some(tag) = &definition.tag {
            kind = place.tagged(tag, &anonymous(&kind));
        }
        let rust = rust_name(name);
        let strict = match used.contains(name.as_str()) {
            true => "None".to_owned(),
            false => format!("Some(strict::<rasn_types::{module}::{rust}>)"),
        };
        code += &format!(
            "pub(super) static {rust}_: Type = Type {{ name: {name:?}, kind: {kind}, strict: {strict} }};\n"
        );
        index += &format!("&{module}::{rust}_, ");
    }
    let (constant, title) = (module.to_uppercase(), module.replace('_', "-"));
    Ok(format!(
        "mod {module} {{ use super::*;\n{code}}}\n/// The types of {title}.\n\
         pub static {constant}: Module = Module::new({title:?}, &[{index}]);\n"
    ))
}

impl<'a> Place<'a> {
    fn kind(&self, inner: Option<&Inner>) -> Result<String> {
        Ok(match self.ty {
            ASN1Type::Null => "Kind::Null".into(),
            ASN1Type::Boolean(_) => "Kind::Boolean".into(),
            ASN1Type::Any => "Kind::Any".into(),
            ASN1Type::ObjectIdentifier(_) => "Kind::ObjectIdentifier".into(),
            ASN1Type::Integer(integer) => {
                let (range, names) =
                    (bounds(&integer.constraints, i64::MIN)?, names(&integer.distinguished_values));
                format!("Kind::Integer {{ range: {range}, names: {names} }}")
            }
            ASN1Type::Enumerated(enumerated) => self.enumerated(enumerated),
            ASN1Type::OctetString(string) => {
                let inner = match inner {
                    None => "Inner::Opaque".into(),
                    Some(Inner::Format(name)) => format!("Inner::Format({name:?})"),
                    Some(Inner::Contains(name)) => format!("Inner::Ber({})", self.named(name)),
                    Some(Inner::Fields(name)) => return Ok(self.tagged_as_octet_string(name)),
                };
                format!("Kind::OctetString {{ size: {}, inner: {inner} }}", bounds(&string.constraints, 0)?)
            }
            ASN1Type::BitString(string) => {
                let (size, names) = (bounds(&string.constraints, 0)?, names(&string.distinguished_values));
                format!("Kind::BitString {{ size: {size}, names: {names} }}")
            }
            ASN1Type::CharacterString(string) if string.ty == CharacterStringType::IA5String => {
                format!("Kind::Text({})", bounds(&string.constraints, 0)?)
            }
            ASN1Type::Sequence(sequence) => format!("Kind::Sequence({})", self.members(sequence.extensible)?),
            ASN1Type::Choice(choice) => format!("Kind::Choice({})", self.members(choice.extensible)?),
            ASN1Type::SequenceOf(list) | ASN1Type::SetOf(list) => {
                let item = Place { version: self.version, ty: &list.element_type, elsewhere: Vec::new() };
                format!(
                    "Kind::List {{ is_set: {}, size: {}, item: {} }}",
                    matches!(self.ty, ASN1Type::SetOf(_)),
                    bounds(&list.constraints, 0)?,
                    item.reference(list.element_tag.as_ref())?
                )
            }
            ASN1Type::ElsewhereDeclaredType(_) => format!("Kind::Alias({})", self.reference(None)?),
            other => return Err(format!("unsupported type {other:?}").into()),
        })
    }

    fn named(&self, name: &str) -> String {
        format!("&{}::{}_", self.version.name, rust_name(name))
    }

    /// To the tables this is the SEQUENCE under another tag. To rasn it stays an octet string.
    fn tagged_as_octet_string(&self, name: &str) -> String {
        format!(
            "Kind::Tagged {{ tag: Tag::new(Class::Universal, 4), explicit: false, inner: {} }}",
            self.named(name)
        )
    }

    fn reference(&self, tag: Option<&AsnTag>) -> Result<String> {
        let untagged = match self.ty {
            ASN1Type::ElsewhereDeclaredType(other) if other.constraints.is_empty() => {
                self.named(&other.identifier)
            }
            ASN1Type::ElsewhereDeclaredType(other) => {
                return Err(format!("constrain {} where it is defined", other.identifier).into());
            }
            _ => anonymous(&self.kind(None)?),
        };
        Ok(tag.map_or(untagged.clone(), |tag| anonymous(&self.tagged(tag, &untagged))))
    }

    fn tagged(&self, tag: &AsnTag, inner: &str) -> String {
        let explicit = is_explicit(self.version, tag, self.ty);
        let class = match tag.tag_class {
            TagClass::Universal => "Universal",
            TagClass::Application => "Application",
            TagClass::ContextSpecific => "Context",
            TagClass::Private => "Private",
        };
        let form = if explicit || is_constructed(self.version, self.ty) { ".constructed()" } else { "" };
        format!(
            "Kind::Tagged {{ tag: Tag::new(Class::{class}, {}){form}, explicit: {explicit}, inner: {inner} }}",
            tag.id
        )
    }

    fn enumerated(&self, own: &Enumerated) -> String {
        let pairs =
            |of: &Enumerated| of.members.iter().map(|member| (member.name.clone(), member.index)).collect();
        let names: Vec<_> = pairs(own);
        let mut lacking = BTreeSet::new();
        for (_, ty) in &self.elsewhere {
            if let ASN1Type::Enumerated(other) = ty {
                lacking
                    .extend(pairs(other).into_iter().filter(|pair| names.iter().all(|own| own.0 != pair.0)));
            }
        }
        let (lacking, extensible) = (Vec::from_iter(lacking), own.extensible.is_some());
        format!("Kind::Enumerated {{ names: &{names:?}, lacking: &{lacking:?}, extensible: {extensible} }}")
    }

    fn members(&self, extensible: Option<usize>) -> Result<String> {
        let mut seen = BTreeSet::new();
        let mut fields_of = |version, ty| -> Result<String> {
            members(ty)
                .iter()
                .filter(|member| seen.insert(member.name))
                .map(|member| self.field(version, member))
                .collect()
        };
        let fields = fields_of(self.version, self.ty)?;
        let lacking =
            self.elsewhere.iter().map(|(version, ty)| fields_of(version, ty)).collect::<Result<String>>()?;
        Ok(format!("&Members::new(&[{fields}], &[{lacking}], {})", extensible.is_some()))
    }

    fn field(&self, version: &'a Version, member: &Member<'a>) -> Result<String> {
        let counterpart = |&(version, ty): &(&'a Version, &'a ASN1Type)| {
            members(ty).into_iter().find(|other| other.name == member.name).map(|other| (version, other.ty))
        };
        let place = Place {
            version,
            ty: member.ty,
            elsewhere: self.elsewhere.iter().filter_map(counterpart).collect(),
        };
        let presence = match member.optionality {
            Optionality::Required => "Presence::Required".into(),
            Optionality::Optional => "Presence::Optional".into(),
            Optionality::Default(value) => format!("Presence::Default(|| {})", default(value)?),
        };
        Ok(format!(
            "Field {{ name: {:?}, ty: {}, presence: {presence} }}, ",
            member.name,
            place.reference(member.tag)?
        ))
    }
}

fn members(ty: &ASN1Type) -> Vec<Member<'_>> {
    match ty {
        ASN1Type::Sequence(sequence) => (sequence.members.iter())
            .map(|it| Member {
                name: &it.name,
                tag: it.tag.as_ref(),
                ty: &it.ty,
                optionality: &it.optionality,
            })
            .collect(),
        ASN1Type::Choice(choice) => (choice.options.iter())
            .map(|it| Member {
                name: &it.name,
                tag: it.tag.as_ref(),
                ty: &it.ty,
                optionality: &Optionality::Optional,
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// A tag on a CHOICE or an open type is always explicit (X.680 §31.2.7).
fn is_explicit(version: &Version, tag: &AsnTag, ty: &ASN1Type) -> bool {
    tag.environment == TaggingEnvironment::Explicit || !has_own_tag(version, ty)
}

fn is_constructed(version: &Version, ty: &ASN1Type) -> bool {
    match ty {
        ASN1Type::Sequence(_) | ASN1Type::SequenceOf(_) | ASN1Type::SetOf(_) => true,
        ASN1Type::ElsewhereDeclaredType(other) => {
            let definition = &version.types[&other.identifier];
            definition.tag.as_ref().is_some_and(|tag| is_explicit(version, tag, &definition.ty))
                || is_constructed(version, &definition.ty)
        }
        _ => false,
    }
}

fn has_own_tag(version: &Version, ty: &ASN1Type) -> bool {
    match ty {
        ASN1Type::Choice(_) | ASN1Type::Any => false,
        ASN1Type::ElsewhereDeclaredType(other) => {
            let definition = &version.types[&other.identifier];
            definition.tag.is_some() || has_own_tag(version, &definition.ty)
        }
        _ => true,
    }
}

fn anonymous(kind: &str) -> String {
    format!("&Type {{ name: \"\", kind: {kind}, strict: None }}")
}

fn names(values: &Option<Vec<DistinguishedValue>>) -> String {
    format!("&{:?}", values.iter().flatten().map(|it| (&it.name, it.value)).collect::<Vec<_>>())
}

fn bounds(constraints: &[Constraint], lowest: i64) -> Result<String> {
    let range = per_visible_range_constraints(lowest < 0, constraints)?;
    Ok(format!(
        "Bounds {{ min: {}, max: {} }}",
        range.min().unwrap_or(lowest),
        range.max().unwrap_or(i64::MAX)
    ))
}

/// An expression for a DEFAULT value in the notation.
fn default(value: &ASN1Value) -> Result<String> {
    Ok(match value {
        ASN1Value::Null => "Value::Bool(true)".into(),
        ASN1Value::Boolean(flag) => format!("Value::Bool({flag})"),
        ASN1Value::Integer(value) | ASN1Value::LinkedIntValue { value, .. } => format!("Value::Int({value})"),
        // The only octet strings with a DEFAULT are legs, which open to their number.
        ASN1Value::OctetString(bytes) if bytes.len() == 1 => format!("Value::Int({})", bytes[0]),
        ASN1Value::EnumeratedValue { enumerable, .. } => format!("Value::from({enumerable:?})"),
        ASN1Value::LinkedNestedValue { value, .. } => default(value)?,
        ASN1Value::Choice { variant_name, inner_value, .. } => {
            format!("map! {{ {variant_name:?} => {} }}", default(inner_value)?)
        }
        // rasn-compiler takes `{ messageType request }` for an object identifier.
        ASN1Value::ObjectIdentifier(ObjectIdentifierValue(arcs))
            if let [field, value] = &arcs[..]
                && let (Some(field), Some(value)) = (&field.name, &value.name) =>
        {
            format!("map! {{ {field:?} => {value:?} }}")
        }
        other => return Err(format!("unsupported DEFAULT {other:?}").into()),
    })
}

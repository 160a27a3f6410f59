//! Messages and parameters, described for references and for editors.

use inbench_notation::{Member, Outline};

use crate::field::{Coding, Field};
use crate::layout::{Content, Part, Rest};
use crate::parameter::{Parameter, formats};
use crate::shape::Shape;
use crate::tables::messages::{BODY, Body, MESSAGES};
use crate::tables::q931::ELEMENTS;

/// The fields of the [`format`](crate::format) called `name`.
pub fn outline(name: &str) -> Option<Outline> {
    Some(of_shape(formats().find(|known| known.name == name)?.shape))
}

/// The parameters that the message type `name` must have, and whether it may have any others.
pub fn message_outline(name: &str) -> Option<(Vec<Member>, bool)> {
    let kind = MESSAGES.iter().find(|kind| kind.name == name)?;
    let members = match kind.body {
        Body::Mandatory | Body::WithOptional => {
            kind.mandatory().map(|code| member(&Parameter::by_code(code)).noting("required")).collect()
        }
        Body::PassAlong => vec![
            Member::new("message", Outline::Text("a message's name")).noting("required"),
            Member::new("parameters", Outline::Table(Vec::new())).noting("those of that message"),
        ],
        Body::National => vec![Member::new(BODY, Outline::Bytes)],
    };
    Some((members, kind.body == Body::WithOptional))
}

/// Each Q.763 parameter, as a field of a message.
pub fn parameter_members() -> impl Iterator<Item = Member> {
    crate::tables::parameters::PARAMETERS.iter().map(member)
}

fn member(parameter: &Parameter) -> Member {
    let once = Outline::Format(parameter.name);
    Member::new(parameter.name, if parameter.may_repeat() { Outline::List(Box::new(once)) } else { once })
}

fn of_shape(shape: &Shape) -> Outline {
    let mut members: Vec<Member> = shape.parts().iter().flat_map(of_part).collect();
    match shape {
        Shape::Opaque => Outline::Bytes,
        Shape::Bare(_) => members.swap_remove(0).outline,
        Shape::Table(_) => Outline::Table(members),
        Shape::List(_) => Outline::List(Box::new(Outline::Table(members))),
        Shape::Elements => Outline::List(Box::new(Outline::Choice(ELEMENTS.iter().map(member).collect()))),
    }
}

fn of_part(part: &Part) -> Vec<Member> {
    let mut members = match part.content {
        Content::Rest(name, coding) => vec![Member::new(name, of_rest(coding))],
        Content::Bits(_, fields) => fields.iter().map(of_field).collect(),
    };
    let mut notes: Vec<String> = part.condition.iter().map(ToString::to_string).collect();
    if matches!(part.content, Content::Bits(octet, _) if octet.is_optional()) {
        notes.push("optional octet".into());
    }
    for member in &mut members {
        member.notes.splice(0..0, notes.iter().cloned());
    }
    members
}

fn of_rest(coding: Rest) -> Outline {
    match coding {
        Rest::Digits { .. } => Outline::Text("address signals"),
        Rest::Tbcd => Outline::Text("digits"),
        Rest::Keys => Outline::Text("keys"),
        Rest::Ia5 => Outline::Text("text"),
        Rest::Decimal(pictures) => Outline::Text(pictures[0]),
        Rest::Status => Outline::Text("text: 0 or 1 for each circuit from the CIC up"),
        Rest::Bytes => Outline::Bytes,
    }
}

fn of_field(field: &Field) -> Member {
    let outline = match field.coding {
        Coding::Flag => Outline::Flag,
        Coding::Number => Outline::Integer(field.max()),
        Coding::Named(_) if field.name == "parameter" => Outline::Text("a parameter's name"),
        Coding::Named(names) => Outline::Names(names.iter().map(|row| (row.1, row.0.into())).collect()),
    };
    let member = Member::new(field.name, outline);
    match field.default {
        None => member.noting("required"),
        Some(0) => member,
        Some(code) => member.noting(format!("default {}", field.value(code))),
    }
}

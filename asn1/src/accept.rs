//! The quick test of a whole encoding.

use crate::ber::Element;
use crate::codec::{Codec, MAX_LENGTH};
use crate::schema::{Kind, Type};

impl Codec {
    /// Whether the generated decoder takes `bytes` as they are. This is the quick way to know that
    /// nothing is missing; it does not look inside octet strings.
    pub fn accepts(&self, ty: &Type, bytes: &[u8]) -> bool {
        let is_in_form = |element| has_form_of(ty, &element);
        bytes.len() <= MAX_LENGTH
            && Element::parse(bytes, 0).is_ok_and(is_in_form)
            && ty.strict.is_some_and(|strict| strict(bytes).is_ok())
    }
}

/// Whether each element is primitive or constructed as its type asks. rasn does not look, and would take
/// the encoding of a whole element for the contents of an integer.
fn has_form_of(ty: &Type, element: &Element<'_>) -> bool {
    ty.tag().map_or_else(
        || holds_forms_of(ty, element),
        |tag| tag == element.tag && (!tag.constructed || holds_forms_of(ty, element)),
    )
}

fn holds_forms_of(ty: &Type, element: &Element<'_>) -> bool {
    match &ty.of_contents().kind {
        Kind::Tagged { inner, .. } | Kind::List { item: inner, .. } => {
            all_children(element, |child| has_form_of(inner, child))
        }
        Kind::Choice(members) => members
            .claiming(element.tag)
            .next()
            .is_some_and(|place| has_form_of(members.fields[place].ty, element)),
        Kind::Sequence(members) => {
            let mut next = 0;
            all_children(element, |child| {
                let Some(place) = members.claiming(child.tag).find(|place| *place >= next) else {
                    return false;
                };
                next = place + 1;
                has_form_of(members.fields[place].ty, child)
            })
        }
        _ => true,
    }
}

fn all_children(element: &Element<'_>, mut holds: impl FnMut(&Element<'_>) -> bool) -> bool {
    let mut children = element.children();
    std::iter::from_fn(|| children.next_sound()).all(|child| holds(&child)) && children.rest().is_empty()
}

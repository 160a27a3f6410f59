//! The catalogue of ISUP, from the tables of its codec.

use crate::catalogue::{Catalogue, Message, MessageKind};
use crate::node::{Form, Node};

/// There is only one.
const VERSION: u8 = 1;

/// The type whose fields are all the parameters.
pub(crate) const PARAMETERS: &str = "parameters";

pub(crate) fn catalogue() -> Catalogue {
    let mut catalogue = Catalogue::new("isup", inbench_isup::outline);
    catalogue.versions.insert(VERSION, "isup");
    for name in inbench_isup::message_names() {
        let Some((mandatory, has_optional_part)) = inbench_isup::message_outline(name) else { continue };
        let parts = mandatory.iter().map(|member| catalogue.of_member(member, VERSION)).collect();
        let about = if has_optional_part { "may have optional parameters" } else { "has no optional part" };
        let kind = MessageKind::Isup { has_optional_part };
        catalogue.add_message(Message { name, kind, about: about.into(), versions: [VERSION].into(), parts });
    }
    let mut all: Vec<_> =
        inbench_isup::parameter_members().map(|it| catalogue.of_member(&it, VERSION)).collect();
    all.sort_by(|one, other| one.name.cmp(&other.name));
    catalogue.refer_to(PARAMETERS, VERSION, |_| Node::new(PARAMETERS, Form::Table, VERSION).with(all));
    catalogue
}

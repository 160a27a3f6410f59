//! Generates the rasn types. One that an earlier version has in the very same form is shared, which
//! keeps the build short.

use std::collections::HashMap;

use rasn_compiler::prelude::ir::{ASN1Type, Optionality, ToplevelTypeDefinition};
use rasn_compiler::prelude::*;

use crate::Result;
use crate::definitions::{Version, references, refuse_warnings, rust_name};

#[derive(Default)]
pub(crate) struct Generator {
    code: String,
    /// The module that has each form.
    homes: HashMap<String, &'static str>,
}

impl Generator {
    pub(crate) fn add(&mut self, version: &Version) -> Result<()> {
        let mut own = Vec::new();
        let mut shared = String::new();
        for (name, definition) in &version.types {
            let home = *self.homes.entry(form(version, name)).or_insert(version.name);
            if home == version.name {
                own.push(ToplevelDefinition::Type(without_defaults(definition.clone())));
            } else {
                shared += &format!("pub use super::{home}::{};\n", rust_name(name));
            }
        }
        let module = RasnBackend::default().generate_module(own)?;
        refuse_warnings(version.name, &module.warnings)?;
        let generated = module.generated.unwrap_or_default();
        let body = generated.split_once('{').map_or("}", |(_, body)| body);
        self.code += &format!("pub mod {} {{\n{shared}{body}\n", version.name);
        Ok(())
    }

    pub(crate) fn finish(self) -> String {
        self.code
    }
}

/// The rasn types only judge encodings, for which DEFAULT means the same as OPTIONAL. rasn-compiler cannot
/// generate the default of a SEQUENCE.
fn without_defaults(mut definition: ToplevelTypeDefinition) -> ToplevelTypeDefinition {
    if let ASN1Type::Sequence(sequence) = &mut definition.ty {
        for member in &mut sequence.members {
            if matches!(member.optionality, Optionality::Default(_)) {
                member.optionality = Optionality::Optional;
            }
        }
    }
    definition
}

/// Text that is equal for two types only if they, and all that they use, are equal.
fn form(version: &Version, name: &str) -> String {
    let definition = &version.types[name];
    let used: String = references(&definition.ty).into_iter().map(|other| form(version, other)).collect();
    format!("{name}{:?}{:?}{used}", definition.tag, definition.ty)
}

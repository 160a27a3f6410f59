//! Has rasn-compiler parse and link one version of a module.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use rasn_compiler::Compiler;
use rasn_compiler::prelude::ir::{ASN1Type, ToplevelTypeDefinition};
use rasn_compiler::prelude::*;

use crate::Result;
use crate::source::{Inner, Selection};

pub(crate) struct Version {
    pub(crate) name: &'static str,
    pub(crate) types: BTreeMap<String, ToplevelTypeDefinition>,
    pub(crate) inner: BTreeMap<String, Inner>,
}

impl Version {
    pub(crate) fn compile(name: &'static str, selection: Selection) -> Result<Self> {
        let module = name.to_uppercase().replace('_', "-");
        let text = format!("{module} DEFINITIONS IMPLICIT TAGS ::= BEGIN{}\nEND\n", selection.text);
        let collected = Collected::default();
        let compiled = Compiler::<Collector, _>::new_with_config(collected.clone())
            .add_asn_literal(&text)
            .compile_to_string()
            .map_err(|error| format!("{name}: {}", error.contextualize(&text)))?;
        refuse_warnings(name, &compiled.warnings)?;

        let mut types = BTreeMap::new();
        for definition in collected.take() {
            let ToplevelDefinition::Type(definition) = definition else {
                return Err(format!("{name}: only types may be defined").into());
            };
            types.insert(definition.name.clone(), definition);
        }
        if types.len() != selection.text.matches("::=").count() {
            return Err(format!("{name}: a type is defined twice").into());
        }
        for definition in types.values() {
            if let Some(missing) = references(&definition.ty).into_iter().find(|to| !types.contains_key(*to))
            {
                return Err(
                    format!("{name}: {} uses {missing}, which this version lacks", definition.name).into()
                );
            }
        }
        Ok(Self { name, types, inner: selection.inner })
    }
}

/// rasn-compiler drops a whole type with no more than a warning.
pub(crate) fn refuse_warnings(module: &str, warnings: &[CompilerError]) -> Result<()> {
    warnings.first().map_or(Ok(()), |warning| Err(format!("{module}: {warning}").into()))
}

/// The named types that `ty` uses directly.
pub(crate) fn references(ty: &ASN1Type) -> Vec<&str> {
    match ty {
        ASN1Type::ElsewhereDeclaredType(other) => vec![&other.identifier],
        ASN1Type::Sequence(inner) | ASN1Type::Set(inner) => {
            inner.members.iter().flat_map(|member| references(&member.ty)).collect()
        }
        ASN1Type::Choice(inner) => inner.options.iter().flat_map(|option| references(&option.ty)).collect(),
        ASN1Type::SequenceOf(inner) | ASN1Type::SetOf(inner) => references(&inner.element_type),
        _ => Vec::new(),
    }
}

/// The name that rasn-compiler gives a type in Rust.
pub(crate) fn rust_name(name: &str) -> String {
    name.split('-').flat_map(|part| [part[..1].to_uppercase(), part[1..].to_owned()]).collect()
}

type Collected = Rc<RefCell<Vec<ToplevelDefinition>>>;

/// A backend that keeps the linked definitions, so that two generators can work from them.
#[derive(Default)]
struct Collector(Collected);

impl Backend for Collector {
    type Config = Collected;
    const FILE_EXTENSION: &'static str = ".rs";

    fn generate_module(
        &mut self,
        definitions: Vec<ToplevelDefinition>,
    ) -> std::result::Result<GeneratedModule, GeneratorError> {
        self.0.borrow_mut().extend(definitions);
        Ok(GeneratedModule::empty())
    }

    fn generate(&self, _: ToplevelDefinition) -> std::result::Result<String, GeneratorError> {
        Ok(String::new())
    }

    fn config(&self) -> &Collected {
        &self.0
    }

    fn from_config(config: Collected) -> Self {
        Self(config)
    }

    fn new(config: Collected, _: TaggingEnvironment, _: ExtensibilityEnvironment) -> Self {
        Self(config)
    }
}

//! Loads purposes, and lists the cases that they come to in a lab.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

use inbench_notation::{Error, Value};
use inbench_tcap::Protocol;
use mlua::{Function, Lua, Table, Variadic};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::hints::Hints;
use crate::lab::Lab;
use crate::outcome::{Failure, Result};
use crate::report::{Description, Setup, Specification};
use crate::script::convert::{Json, Notation};
use crate::script::{Library, Sandbox, ScriptError, Source, raise};
use crate::target::Target;
use crate::{protocols, signalling};

/// The folder of scripts that holds the built-in purposes.
const SUITE_FOLDER: &str = "ts102112";
const SUITE_DOCUMENT: &str = "ETSI TS 102 112-1";
/// It is loaded first, since an edited copy from an earlier release would lack the later items.
const PICS_SCRIPT: &str = "lib/pics.lua";

pub(crate) struct Suite {
    pub(super) sandbox: Rc<Sandbox>,
    /// The cases of the suite, in the order of its scripts.
    pub(crate) standard: Vec<Planned>,
    /// The cases of the files that the user named.
    pub(super) own: Vec<Planned>,
    pub(crate) pics: BTreeMap<String, PicsItem>,
    pub(crate) hints: Hints,
    pub(crate) specifications: Vec<Specification>,
    library: Library,
    /// The files that the user named, unless they are built-in scripts.
    own_files: Vec<String>,
}

/// A case that can be run.
#[derive(Clone)]
pub(crate) struct Planned {
    pub(crate) description: Description,
    pub(crate) protocol: &'static Protocol,
    pub(crate) target: Target,
    /// Whether it needs the peer to itself.
    pub(crate) is_alone: bool,
    /// The PICS items without which it is skipped.
    pub(crate) requires: Vec<String>,
    pub(super) case: Table,
}

#[derive(Deserialize)]
pub(crate) struct PicsItem {
    pub(crate) default: bool,
    pub(crate) about: String,
    /// Globs of the causes of failure that a switch without it would bring.
    #[serde(default)]
    explains: Vec<String>,
    /// The cases by which `doctor --learn` finds the answer.
    #[serde(default)]
    pub(crate) probes: Vec<String>,
}

impl Suite {
    pub(crate) fn load(lab: &Lab, files: &[&Path]) -> Result<Self> {
        let mut library = Library::new(lab.scripts.as_deref())?;
        let standard =
            library.names(SUITE_FOLDER).into_iter().map(|name| library.choose(SUITE_FOLDER, &name));
        let standard = standard.collect::<Result<Vec<_>>>()?;
        let own = files.iter().map(|path| Source::read(path)).collect::<Result<Vec<_>>>()?;
        own.iter().for_each(|source| library.add_folder_of(source));

        let sandbox = Sandbox::new(library.clone())?;
        let registry: Table = sandbox.install(include_str!("purpose.lua"), host)?;
        if let Some(items) = Source::built_in(PICS_SCRIPT) {
            sandbox.load(&items)?;
        }
        let own_files = own.iter().filter(|it| !it.is_original()).map(|it| it.name.clone()).collect();
        let function = |name| registry.get::<Function>(name).map_err(|error| sandbox.explain(&error));
        let (take_cases, lab_value) =
            (function("take_cases")?, serde_json::to_value(lab).map_err(Failure::input)?);
        let cases_of = |sources: &[Source]| -> Result<Vec<Planned>> {
            sources.iter().try_for_each(|source| sandbox.load(source).map(drop))?;
            let cases: Vec<Table> = sandbox.call(&take_cases, Json(&lab_value))?;
            let cases = cases.into_iter().map(|case| plan(&sandbox, case)).collect::<Result<Vec<_>>>()?;
            refuse_duplicates(&cases).map(|()| cases)
        };
        let (standard, own) = (cases_of(&standard)?, cases_of(&own)?);
        if let Some(file) = files.first().filter(|_| own.is_empty()) {
            return Err(Failure::file(file, "declares no `purpose { … }`"));
        }
        let pics: BTreeMap<String, PicsItem> = typed(sandbox.call(&function("items")?, ())?)?;
        if let Some(name) = lab.pics.keys().find(|name| !pics.contains_key(*name)) {
            return Err(lab.error(
                &[&format!("pics.{name}")],
                Error::unknown("PICS item", name, pics.keys().map(String::as_str)),
            ));
        }
        let explained =
            pics.iter().flat_map(|(name, item)| item.explains.iter().map(move |it| (&**name, &**it)));
        let hints = Hints::new(explained).map_err(|error| Failure::input(format!("a PICS item: {error}")))?;
        let declared: Vec<Notation> = sandbox.call(&function("specifications")?, ())?;
        let mut specifications = declared.into_iter().map(typed).collect::<Result<Vec<_>>>()?;
        specifications.dedup();
        Ok(Self { sandbox: Rc::new(sandbox), standard, own, pics, hints, specifications, library, own_files })
    }

    /// Adds what the reports on these cases must say of the scripts and the lab.
    pub(crate) fn describe(&self, setup: &mut Setup, lab: &Lab, cases: &[Planned]) -> Result<()> {
        let purposes: BTreeSet<_> = self.standard.iter().map(|case| &case.description.purpose).collect();
        setup.planned = cases.iter().map(|case| case.description.id.clone()).collect();
        setup.pics = self.answers(lab);
        setup.waivers = lab.waivers.clone();
        setup.edited_scripts = self.library.edited(SUITE_FOLDER)?;
        setup.specifications = self.specifications.clone();
        if cases.iter().any(|case| purposes.contains(&case.description.purpose)) {
            // A file of the user's may declare such a purpose, or change the libraries under it.
            setup.edited_scripts.extend(self.own_files.iter().cloned());
        } else if !cases.is_empty() {
            setup.specifications.retain(|it| it.name != SUITE_DOCUMENT);
        }
        Ok(())
    }

    /// The lab's answer to each PICS item.
    pub(crate) fn answers(&self, lab: &Lab) -> BTreeMap<String, bool> {
        self.pics
            .iter()
            .map(|(name, item)| (name.clone(), *lab.pics.get(name).unwrap_or(&item.default)))
            .collect()
    }
}

fn host(lua: &Lua) -> mlua::Result<Table> {
    let has = lua.create_function(|_, (protocol, operation, path): (String, String, Variadic<String>)| {
        Ok(signalling::has(protocols::named(&protocol).map_err(raise)?, &operation, &path))
    })?;
    let unknown = lua.create_function(|_, (kind, name, valid): (String, String, Vec<String>)| {
        Ok(Error::unknown(&kind, &name, valid.iter().map(String::as_str)).to_string())
    })?;
    lua.create_table_from([("has", has), ("unknown", unknown)])
}

fn plan(sandbox: &Sandbox, case: Table) -> Result<Planned> {
    let explain = |error| -> ScriptError { sandbox.explain(&error) };
    let description: Description = typed(case.get("description").map_err(explain)?)?;
    Ok(Planned {
        protocol: protocols::named(&description.protocol).map_err(Failure::input)?,
        target: typed(case.get("peer").map_err(explain)?)?,
        is_alone: case.get("alone").map_err(explain)?,
        requires: case.get("requires").map_err(explain)?,
        description,
        case,
    })
}

fn typed<T: DeserializeOwned>(Notation(value): Notation) -> Result<T> {
    let id = value.get("id").and_then(Value::as_str).unwrap_or("a script").to_owned();
    serde_json::to_value(value)
        .and_then(serde_json::from_value)
        .map_err(|error| Failure::input(format!("{id}: {error}")))
}

fn refuse_duplicates(cases: &[Planned]) -> Result<()> {
    let mut ids = BTreeSet::new();
    match cases.iter().find(|case| !ids.insert(&case.description.id)) {
        Some(twin) => Err(Failure::input(format!(
            "two cases have the id {}; give each purpose and variant its own",
            twin.description.id
        ))),
        None => Ok(()),
    }
}

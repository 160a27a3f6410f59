//! Loads suites and purposes, and lists the cases that they come to in a lab.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::rc::Rc;

use inbench_io::outcome::{Failure, Result};
use inbench_lab::{DEFAULT_SUITE, Lab};
use inbench_lua::convert::{Json, Notation};
use inbench_lua::{Library, SUITE_FILE, Sandbox, ScriptError, Setting, Settings, Source};
use inbench_notation::{Error, Value};
use inbench_reports::hints::Hints;
use inbench_reports::{Description, Setup};
use mlua::{FromLuaMulti, Function, IntoLuaMulti, Lua, Table, Variadic};
use serde::de::DeserializeOwned;

use crate::{Interfaces, PicsItem, Planned, Suite};

/// The files of a suite that hold no purposes, in the order in which they are loaded.
const DECLARATIONS: [&str; 2] = [SUITE_FILE, "pics.lua"];

pub struct Suites {
    pub(crate) sandbox: Rc<Sandbox>,
    pub declared: Vec<Suite>,
    /// The cases of the suites that were asked for, in the order of their scripts.
    pub(crate) standard: Vec<Planned>,
    /// The cases of the files that the user named.
    pub(crate) own: Vec<Planned>,
    pub pics: BTreeMap<String, PicsItem>,
    pub hints: Hints,
    pub settings: Settings,
    library: Library,
    /// The files that the user named, unless they are built-in scripts.
    own_files: Vec<String>,
}

/// The Lua side, `purpose.lua`.
struct Registry {
    sandbox: Sandbox,
    functions: Table,
}

impl Suites {
    /// The names of all, built in or in the lab's folder of scripts.
    pub fn names(lab: &Lab) -> Result<Vec<String>> {
        Ok(Library::new(lab.scripts.as_deref())?.suites().into_iter().collect())
    }

    pub fn check_names(lab: &Lab, names: &[String]) -> Result<()> {
        let all = Self::names(lab)?;
        match names.iter().find(|name| !all.contains(name)) {
            Some(name) => Err(Failure::input(Error::unknown("suite", name, all.iter().map(String::as_str)))),
            None => Ok(()),
        }
    }

    /// Those that are meant when the user names none.
    pub fn usual(lab: &Lab, interfaces: Interfaces) -> Result<Vec<String>> {
        let all = Self::names(lab)?;
        if let Some(name) = lab.suites.iter().find(|name| !all.contains(name)) {
            return Err(lab.error(&["suites"], Error::unknown("suite", name, all.iter().map(String::as_str))));
        }
        Ok(match lab.suites.as_slice() {
            [] if lab.path().is_none() && interfaces.is_built_in(lab) => all,
            [] => vec![DEFAULT_SUITE.into()],
            listed => listed.to_vec(),
        })
    }

    /// Every suite is declared, but only the `wanted` ones and the `files` are turned into cases.
    pub fn load(lab: &Lab, interfaces: Interfaces, wanted: &[String], files: &[&Path]) -> Result<Self> {
        Self::load_with(lab, interfaces, wanted, files, &[])
    }

    /// The same, with values for what the scripts read by `setting`.
    pub(crate) fn load_with(
        lab: &Lab,
        interfaces: Interfaces,
        wanted: &[String],
        files: &[&Path],
        settings: &[Setting],
    ) -> Result<Self> {
        let suite_library = Library::new(lab.scripts.as_deref())?;
        let own = files.iter().map(|path| Source::read(path)).collect::<Result<Vec<_>>>()?;
        let mut library = suite_library.clone();
        for source in &own {
            library.add_folder_of(source);
        }
        let registry = Registry::new(library.clone(), lab, interfaces)?;
        let settings = Settings::install(&registry.sandbox.lua, settings);
        let settings = settings.map_err(|error| registry.sandbox.explain(&error))?;
        let (lab_value, mut standard) = (lab.to_json(), Vec::new());
        let cases = |is_wanted: bool| -> Result<Vec<Planned>> {
            let tables: Vec<Table> = registry.call("take_cases", (Json(&lab_value), is_wanted))?;
            tables.into_iter().map(|case| plan(&registry.sandbox, interfaces, case)).collect()
        };
        for name in suite_library.suites() {
            registry.load_suite(&suite_library, &name)?;
            standard.extend(cases(wanted.contains(&name))?);
        }
        for source in &own {
            registry.sandbox.load(source)?;
        }
        let own_files = own.iter().filter(|it| !it.is_original()).map(|it| it.name.clone()).collect();
        let own = cases(true)?;
        settings.check_all_read()?;
        refuse_duplicates(&standard)?;
        refuse_duplicates(&own)?;
        if let ([file, ..], []) = (files, own.as_slice()) {
            let advice = "services and call models are for `inbench scp` and `inbench ssf`";
            return Err(Failure::file(file, format!("declares no `purpose {{ … }}`; {advice}")));
        }

        let pics: BTreeMap<String, PicsItem> = typed(registry.call("items", ())?)?;
        if let Some(name) = lab.pics.keys().find(|name| !pics.contains_key(*name)) {
            let error = Error::unknown("PICS item", name, pics.keys().map(String::as_str));
            return Err(lab.error(&[&format!("pics.{name}")], error));
        }
        let explained =
            pics.iter().flat_map(|(name, item)| item.explains.iter().map(move |it| (&**name, &**it)));
        let hints = Hints::new(explained).map_err(|error| Failure::input(format!("a PICS item: {error}")))?;
        let declared: Vec<Notation> = registry.call("suites", ())?;
        let declared = declared.into_iter().map(typed).collect::<Result<_>>()?;
        Ok(Self {
            sandbox: Rc::new(registry.sandbox),
            declared,
            standard,
            own,
            pics,
            hints,
            settings,
            library,
            own_files,
        })
    }

    pub fn named<'a>(&'a self, names: &'a [String]) -> impl Iterator<Item = &'a Suite> {
        self.declared.iter().filter(|suite| names.contains(&suite.name))
    }

    /// The peers of these suites, each once.
    pub fn peers<'a>(&'a self, names: &'a [String]) -> Vec<&'a str> {
        let mut seen = BTreeSet::new();
        self.named(names).map(|suite| suite.peer.as_str()).filter(|peer| seen.insert(*peer)).collect()
    }

    /// Adds what the reports on these cases must say of the scripts and the lab.
    pub fn describe(&self, setup: &mut Setup, lab: &Lab, cases: &[Planned]) -> Result<()> {
        let purposes: BTreeSet<_> = cases.iter().map(|case| &case.description.purpose).collect();
        let takes_part = |suite: &&Suite| suite.purposes.iter().any(|id| purposes.contains(id));
        let suites: Vec<&Suite> = self.declared.iter().filter(takes_part).collect();
        let names: Vec<&str> = suites.iter().map(|suite| suite.name.as_str()).collect();
        setup.planned = cases.iter().map(|case| case.description.id.clone()).collect();
        // The user's own purposes may go by the items of the lab's suites.
        let of_lab: Vec<&str> = lab.suites.iter().map(String::as_str).chain([DEFAULT_SUITE]).collect();
        setup.pics = self.answers(lab, if names.is_empty() { &of_lab } else { &names });
        // One suite may go by items of another.
        let terms = cases.iter().flat_map(|case| &case.requires).flat_map(|it| it.split(' '));
        for (name, item) in terms.filter_map(|name| self.pics.get_key_value(name)) {
            setup.pics.entry(name.clone()).or_insert(*lab.pics.get(name).unwrap_or(&item.default));
        }
        setup.waivers = lab.waivers.clone();
        setup.edited_scripts = self.library.edited(&names)?;
        setup.specifications = suites.iter().map(|suite| suite.document.clone()).collect();
        if !suites.is_empty() {
            // A file of the user's may declare such a purpose, or change the libraries under it.
            setup.edited_scripts.extend(self.own_files.iter().cloned());
        }
        Ok(())
    }

    /// The lab's answer to each PICS item of these suites and of the user's files.
    pub fn answers(&self, lab: &Lab, suites: &[&str]) -> BTreeMap<String, bool> {
        let items =
            self.pics.iter().filter(|(_, item)| item.suite.as_deref().is_none_or(|it| suites.contains(&it)));
        items.map(|(name, item)| (name.clone(), *lab.pics.get(name).unwrap_or(&item.default))).collect()
    }
}

impl Registry {
    fn new(library: Library, lab: &Lab, interfaces: Interfaces) -> Result<Self> {
        let sandbox = Sandbox::new(library)?;
        let functions = sandbox.install(include_str!("purpose.lua"), |lua| host(lua, lab, interfaces))?;
        Ok(Self { sandbox, functions })
    }

    fn call<R: FromLuaMulti>(&self, name: &str, arguments: impl IntoLuaMulti) -> Result<R, ScriptError> {
        let function: Function = self.functions.get(name).map_err(|error| self.sandbox.explain(&error))?;
        self.sandbox.call(&function, arguments)
    }

    fn load_suite(&self, library: &Library, suite: &str) -> Result<()> {
        self.call::<()>("begin_suite", suite)?;
        for file in DECLARATIONS {
            let path = format!("{suite}/{file}");
            // An edited copy from an earlier release lacks what has been declared since.
            let edited = library.find(&path)?.filter(|source| !source.is_original());
            for source in Source::built_in(&path).iter().chain(&edited) {
                self.sandbox.load(source)?;
            }
        }
        for name in library.names(suite) {
            if !DECLARATIONS.contains(&&*format!("{name}.lua")) {
                self.sandbox.load(&library.choose(suite, &name)?)?;
            }
        }
        Ok(())
    }
}

fn host(lua: &Lua, lab: &Lab, interfaces: Interfaces) -> mlua::Result<Table> {
    let has =
        lua.create_function(move |_, (protocol, message, path): (String, String, Variadic<String>)| {
            Ok(interfaces.0.iter().any(|interface| interface.has(&protocol, &message, &path)))
        })?;
    let unknown = lua.create_function(|_, (kind, name, valid): (String, String, Vec<String>)| {
        Ok(Error::unknown(&kind, &name, valid.iter().map(String::as_str)).to_string())
    })?;
    let host = lua.create_table_from([("has", has), ("unknown", unknown)])?;
    let port_names = |peer| interfaces.ports(peer, lab).iter().map(|port| port.name().to_owned()).collect();
    let ports: BTreeMap<&str, Vec<String>> =
        interfaces.0.iter().map(|it| (it.peer(), port_names(it.peer()))).collect();
    host.set("ports", ports)?;
    host.set("protocols", interfaces.0.iter().flat_map(|it| it.protocols()).collect::<Vec<_>>())?;
    Ok(host)
}

fn plan(sandbox: &Sandbox, interfaces: Interfaces, case: Table) -> Result<Planned> {
    let explain = |error| -> ScriptError { sandbox.explain(&error) };
    let description: Description = typed(case.get("description").map_err(explain)?)?;
    let peer: String = case.get("peer").map_err(explain)?;
    let protocols = || interfaces.0.iter().filter(|it| it.peer() == peer).flat_map(|it| it.protocols());
    if !protocols().any(|name| name == description.protocol) {
        return Err(Failure::input(Error::unknown(
            "protocol",
            &description.protocol,
            protocols().collect::<Vec<_>>(),
        )));
    }
    Ok(Planned {
        suite: case.get("suite").map_err(explain)?,
        is_alone: case.get("alone").map_err(explain)?,
        requires: case.get("requires").map_err(explain)?,
        peer,
        description,
        case,
    })
}

fn typed<T: DeserializeOwned>(Notation(value): Notation) -> Result<T> {
    let id = value.get("id").or(value.get("name")).and_then(Value::as_str).unwrap_or("a script").to_owned();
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

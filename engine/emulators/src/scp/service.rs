//! A loaded service script, and its coroutines.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_io::outcome::{Failure, Result};
use inbench_lua::{
    Coroutines, Definition, FileVersion, Sandbox, ScriptError, Settings, Source, Step, files_read,
    number_table,
};
use inbench_tcap::DialogueId;
use mlua::Function;

use super::dialogues::Dialogues;
use super::{api, backends};

/// With more dialogues than this, their memory counts for more than the collector's time.
const CROWD: usize = 10_000;

pub(super) struct Service {
    sandbox: Sandbox,
    definition: Definition,
    source: Source,
    pub(super) settings: Settings,
    files: Vec<FileVersion>,
    /// Sets the function that new dialogues get.
    replace: Function,
    coroutines: Coroutines,
    is_crowded: bool,
    dialogues: Rc<RefCell<Dialogues>>,
    /// It runs on several threads, so any later version must be stateless too.
    pub(super) must_be_stateless: bool,
}

impl Service {
    pub(super) fn load(definition: &Definition, dialogues: &Rc<RefCell<Dialogues>>) -> Result<Self> {
        let source = definition.library.choose("scp", &definition.script)?;
        let mut library = definition.library.clone();
        library.add_folder_of(&source);
        let sandbox = Sandbox::new(library)?;
        let settings = number_table::install(&sandbox.lua)
            .and_then(|()| Settings::install(&sandbox.lua, &definition.settings));
        let settings = settings.map_err(|error| sandbox.explain(&error))?;
        sandbox.install::<()>(include_str!("backends/backends.lua"), |lua| {
            backends::api::host(lua, dialogues)
        })?;
        let (worker, replace, waiting) =
            sandbox.install(include_str!("dialogue.lua"), |lua| api::host(lua, dialogues))?;
        let coroutines = Coroutines::new(worker, waiting);
        let mut service = Self {
            sandbox,
            definition: definition.clone(),
            source,
            settings,
            files: Vec::new(),
            replace,
            coroutines,
            is_crowded: false,
            dialogues: dialogues.clone(),
            must_be_stateless: false,
        };
        service.reload().map(|()| service)
    }

    /// Runs the script's file, in the same Lua state as before. Running dialogues keep the functions and
    /// tables that they have.
    pub(super) fn reload(&mut self) -> Result<()> {
        files_read::start(&self.sandbox.lua);
        self.dialogues.borrow_mut().requests.running = None;
        let was_stateless = std::mem::take(&mut self.dialogues.borrow_mut().is_stateless);
        let outcome = self.run_file();
        number_table::finish_loading(&self.sandbox.lua, outcome.is_ok());
        let mut files = files_read::finish(&self.sandbox.lua);
        if outcome.is_err() {
            self.dialogues.borrow_mut().is_stateless = was_stateless;
            // The mend may be in a file that this attempt did not get to.
            let unread = self.files.iter().filter(|old| files.iter().all(|new| new.path != old.path));
            files.extend(unread.map(|old| FileVersion::of(&old.path)).collect::<Vec<_>>());
        }
        self.files = files;
        outcome
    }

    fn run_file(&mut self) -> Result<()> {
        if let Some(path) = &self.source.path {
            files_read::note(&self.sandbox.lua, path);
            // The library lets an unedited copy give way to the built-in service, but so would a missing one.
            path.metadata().map_err(|error| Failure::file(path, error))?;
            self.source = self.definition.library.choose("scp", &self.definition.script)?;
        }
        self.sandbox.forget_modules()?;
        let mlua::Value::Function(serve) = self.sandbox.load(&self.source)? else {
            return Err(Failure::input(format!(
                "{}: a service must end with `return function(dialogue) … end`",
                self.source.name
            )));
        };
        self.settings.check_all_read()?;
        if self.must_be_stateless && !self.dialogues.borrow().is_stateless {
            return Err(Failure::input(
                "it no longer calls stateless(), but runs on several threads; restart the SCP",
            ));
        }
        self.sandbox.call::<()>(&self.replace, serve)?;
        // Lua does not know how large an old number table is, and would let it lie.
        self.sandbox.lua.gc_collect().map_err(|error| self.sandbox.explain(&error).into())
    }

    pub(super) fn table_sizes(&self) -> Vec<String> {
        number_table::sizes(&self.sandbox.lua)
    }

    /// What the latest attempt to load it has read.
    pub(super) fn files(&self) -> Vec<FileVersion> {
        self.files.clone()
    }

    /// Runs the script for a new dialogue, beside `others` that are waiting.
    pub(super) fn start(&mut self, id: DialogueId, others: usize) -> Result<Step, ScriptError> {
        if self.is_crowded != (others > CROWD) {
            self.is_crowded = !self.is_crowded;
            self.sandbox.collect_after(if self.is_crowded { 25 } else { 100 });
        }
        self.coroutines.start(&self.sandbox, id.0.into(), others).map_err(|it| it.placed_in(&self.source))
    }

    pub(super) fn resume(&mut self, id: DialogueId, is_timeout: bool) -> Result<Step, ScriptError> {
        self.coroutines
            .resume(&self.sandbox, id.0.into(), is_timeout)
            .map_err(|it| it.placed_in(&self.source))
    }

    pub(super) fn discard(&mut self, id: DialogueId) {
        self.coroutines.discard(id.0.into());
    }
}

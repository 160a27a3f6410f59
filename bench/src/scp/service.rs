//! A loaded service script, and its coroutines.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_tcap::DialogueId;
use mlua::{Function, IntoLuaMulti, Table, Thread};

use super::api;
use super::dialogues::Dialogues;
use crate::outcome::{Failure, Result};
use crate::script::{
    FileVersion, Library, Sandbox, ScriptError, Setting, Settings, Source, files_read, number_table,
};

/// Finished coroutines that are kept for the next dialogues, since making one costs more than using it.
const MAX_IDLE: usize = 256;

/// A service as the user names it.
pub(crate) struct Definition {
    pub(crate) library: Library,
    /// A file, or a built-in name.
    pub(crate) script: String,
    pub(crate) settings: Vec<Setting>,
}

pub(super) struct Service {
    sandbox: Sandbox,
    source: Source,
    settings: Settings,
    files: Vec<FileVersion>,
    /// Serves one dialogue after another.
    worker: Function,
    /// Sets the function that new dialogues get.
    replace: Function,
    /// The waiting coroutines by dialogue. They are kept in Lua, as mlua has room for under a million handles.
    waiting: Table,
    idle: Vec<Thread>,
}

pub(super) enum Step {
    /// For a message, or until a time in seconds from the start.
    Waits(Option<f64>),
    Returned,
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
        let (worker, replace, waiting) =
            sandbox.install(include_str!("dialogue.lua"), |lua| api::host(lua, dialogues))?;
        let mut service =
            Self { sandbox, source, settings, files: Vec::new(), worker, replace, waiting, idle: Vec::new() };
        service.reload().map(|()| service)
    }

    /// Runs the script's file, in the same Lua state as before. Running dialogues keep the functions and
    /// tables that they have.
    pub(super) fn reload(&mut self) -> Result<()> {
        files_read::start(&self.sandbox.lua);
        let outcome = self.run_file();
        let mut files = files_read::finish(&self.sandbox.lua);
        if outcome.is_err() {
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
            self.source = Source::read(path)?;
        }
        self.sandbox.forget_modules()?;
        let mlua::Value::Function(serve) = self.sandbox.load(&self.source)? else {
            return Err(Failure::input(format!(
                "{}: a service must end with `return function(dialogue) … end`",
                self.source.name
            )));
        };
        self.settings.check_all_read()?;
        self.sandbox.call::<()>(&self.replace, serve)?;
        // Lua does not know how large an old number table is, and would let it lie.
        self.sandbox.lua.gc_collect().map_err(|error| self.sandbox.explain(&error).into())
    }

    /// What the latest attempt to load it has read.
    pub(super) fn files(&self) -> Vec<FileVersion> {
        self.files.clone()
    }

    /// Runs the script for a new dialogue, beside `others` that are waiting.
    pub(super) fn start(&mut self, id: DialogueId, others: usize) -> Result<Step, ScriptError> {
        let thread = match self.idle.pop() {
            Some(thread) => thread,
            None => {
                self.sandbox.allow_for(others);
                self.sandbox.coroutine(&self.worker)?
            }
        };
        self.step(id, thread, id.0)
    }

    pub(super) fn resume(&mut self, id: DialogueId, is_timeout: bool) -> Result<Step, ScriptError> {
        let thread = self.waiting.raw_get(id.0).map_err(|error| self.sandbox.explain(&error))?;
        self.discard(id);
        self.step(id, thread, is_timeout)
    }

    pub(super) fn discard(&mut self, id: DialogueId) {
        // Taking a key out needs no memory, so this cannot fail.
        let _ = self.waiting.raw_set(id.0, mlua::Nil);
    }

    fn step(
        &mut self,
        id: DialogueId,
        thread: Thread,
        argument: impl IntoLuaMulti,
    ) -> Result<Step, ScriptError> {
        match self.sandbox.resume(&thread, argument) {
            Ok(mlua::Value::Boolean(is_reusable)) => {
                self.idle.extend((is_reusable && self.idle.len() < MAX_IDLE).then_some(thread));
                Ok(Step::Returned)
            }
            Ok(deadline) => {
                self.waiting.raw_set(id.0, thread).map_err(|error| self.sandbox.explain(&error))?;
                Ok(Step::Waits(deadline.as_f64()))
            }
            Err(error) if error.frames.is_empty() => {
                Err(ScriptError { message: format!("{}: {}", self.source.name, error.message), ..error })
            }
            Err(error) => Err(error),
        }
    }
}

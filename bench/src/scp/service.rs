//! A loaded service script, and its coroutines.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_tcap::DialogueId;
use mlua::{Function, IntoLuaMulti, Thread};

use super::{Shared, api};
use crate::outcome::{Failure, Result};
use crate::script::{Library, Sandbox, ScriptError, Setting, Settings, number_table};

/// Finished coroutines that are kept for the next dialogues, since making one costs more than using it.
const MAX_IDLE: usize = 64;

/// A service as the user names it.
pub(crate) struct Definition {
    pub(crate) library: Library,
    /// A file, or a built-in name.
    pub(crate) script: String,
    pub(crate) settings: Vec<Setting>,
}

pub(super) struct Service {
    sandbox: Sandbox,
    /// Serves one dialogue after another.
    worker: Function,
    idle: Vec<Thread>,
    name: String,
}

pub(super) struct Coroutine(Thread);

pub(super) enum Step {
    /// For a message, or until a time in seconds from the start.
    Waits(Coroutine, Option<f64>),
    Returned,
}

impl Service {
    pub(super) fn load(definition: &Definition, shared: &Rc<RefCell<Shared>>) -> Result<Self> {
        let source = definition.library.choose("scp", &definition.script)?;
        let mut library = definition.library.clone();
        library.add_folder_of(&source);
        let sandbox = Sandbox::new(library)?;
        let settings = number_table::install(&sandbox.lua)
            .and_then(|()| Settings::install(&sandbox.lua, &definition.settings));
        let settings = settings.map_err(|error| sandbox.explain(&error))?;
        let make_worker: Function =
            sandbox.install(include_str!("dialogue.lua"), |lua| api::host(lua, shared))?;
        let mlua::Value::Function(serve) = sandbox.load(&source)? else {
            return Err(Failure::input(format!(
                "{}: a service must end with `return function(dialogue) … end`",
                source.name
            )));
        };
        settings.check_all_read()?;
        let worker = sandbox.call(&make_worker, serve)?;
        Ok(Self { sandbox, worker, idle: Vec::new(), name: source.name })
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
        self.step(thread, id.0)
    }

    pub(super) fn resume(&mut self, coroutine: Coroutine, is_timeout: bool) -> Result<Step, ScriptError> {
        self.step(coroutine.0, is_timeout)
    }

    fn step(&mut self, thread: Thread, argument: impl IntoLuaMulti) -> Result<Step, ScriptError> {
        match self.sandbox.resume(&thread, argument) {
            Ok(mlua::Value::Boolean(is_reusable)) => {
                self.idle.extend((is_reusable && self.idle.len() < MAX_IDLE).then_some(thread));
                Ok(Step::Returned)
            }
            Ok(deadline) => Ok(Step::Waits(Coroutine(thread), deadline.as_f64())),
            Err(error) if error.frames.is_empty() => {
                Err(ScriptError { message: format!("{}: {}", self.name, error.message), ..error })
            }
            Err(error) => Err(error),
        }
    }
}

//! A loaded call model, and its coroutines.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_io::outcome::{Failure, Result};
use inbench_lab::Lab;
use inbench_lua::{Coroutines, Definition, Sandbox, ScriptError, Settings, Source, Step};
use mlua::Function;
use mlua::state::{GcGenParams, GcMode};

use super::api;
use super::call::Serial;
use super::exchange::Exchange;

pub(super) struct Model {
    sandbox: Sandbox,
    source: Source,
    pub(super) settings: Settings,
    coroutines: Coroutines,
}

impl Model {
    pub(super) fn load(definition: &Definition, lab: &Lab, exchange: &Rc<RefCell<Exchange>>) -> Result<Self> {
        let source = definition.library.choose("ssf", &definition.script)?;
        let mut library = definition.library.clone();
        library.add_folder_of(&source);
        let sandbox = Sandbox::new(library)?;
        let settings = Settings::install(&sandbox.lua, &definition.settings);
        let settings = settings.map_err(|error| sandbox.explain(&error))?;
        let make_worker: Function =
            sandbox.install(include_str!("call.lua"), |lua| api::host(lua, lab, exchange))?;
        let mlua::Value::Function(play) = sandbox.load(&source)? else {
            return Err(Failure::input(format!(
                "{}: a call model must end with `return function(call) … end`",
                source.name
            )));
        };
        let (worker, waiting) = sandbox.call(&make_worker, play)?;
        // Nearly all that a call allocates dies with it, and the pooled coroutines live on.
        sandbox.lua.gc_set_mode(GcMode::Generational(GcGenParams::default()));
        Ok(Self { sandbox, source, settings, coroutines: Coroutines::new(worker, waiting) })
    }

    /// Runs the script for a new call, beside `others` that are open.
    pub(super) fn start(&mut self, serial: Serial, others: usize) -> Result<Step, ScriptError> {
        self.coroutines.start(&self.sandbox, serial, others).map_err(|it| it.placed_in(&self.source))
    }

    pub(super) fn resume(&mut self, serial: Serial, is_timeout: bool) -> Result<Step, ScriptError> {
        self.coroutines.resume(&self.sandbox, serial, is_timeout).map_err(|it| it.placed_in(&self.source))
    }

    pub(super) fn discard(&mut self, serial: Serial) {
        self.coroutines.discard(serial);
    }
}

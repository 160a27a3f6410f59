//! A Lua state in which a script cannot reach the machine, run for ever or take all memory.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use inbench_io::excerpt::Excerpt;
use inbench_io::log;
use mlua::state::{GcIncParams, GcMode};
use mlua::{
    FromLuaMulti, Function, HookTriggers, IntoLuaMulti, Lua, LuaOptions, StdLib, Table, Thread, VmState,
};

use super::convert::{self, Notation};
use super::{Library, ScriptError, Source, error, files_read, raise};
use crate::watchdog::Pulse;
use crate::{correlation, library, missing_module};

const INSTRUCTIONS_A_TICK: u32 = 1000;
/// What a script may run between two waits. Real ones need a few thousand instructions.
const MAX_TICKS: u32 = 20_000;
/// Loading may build large tables.
const MAX_LOADING_TICKS: u32 = 200_000;
/// For loops whose few instructions are slow ones.
const MAX_TIME: Duration = Duration::from_secs(10);
/// The steps of a loop in C that take about as long as a tick's instructions.
const STEPS_A_TICK: f64 = 5000.0;
/// Waits of under 10 µs, one after another. They let next to no time pass, and on virtual time none.
const MAX_SHORT_WAITS: u32 = 100_000;
const BASE_MEMORY: usize = 512 << 20;
const MEMORY_A_COROUTINE: usize = 8 << 10;

const ENDLESS: &str =
    "the script runs on without waiting for anything, and is stopped; is this an endless loop?";

pub struct Sandbox {
    pub lua: Lua,
    /// The functions that scripts must not see, and that the host's own Lua needs.
    internals: Table,
    budget: Rc<Budget>,
    sources: Rc<RefCell<Vec<Source>>>,
}

#[derive(Default)]
struct Budget {
    pulse: Arc<Pulse>,
    /// Those of the running coroutine, if they are counted.
    short_waits: Cell<Option<u32>>,
    ticks_left: Cell<u32>,
    /// Taken at the first tick, which most runs never reach.
    began: Cell<Option<Instant>>,
    /// Where a long run last was. Lua's memory errors do not say.
    last_seen: RefCell<String>,
}

impl Budget {
    fn tick(&self, debug: &mlua::debug::Debug<'_>) -> mlua::Result<VmState> {
        let place = || {
            format!("{}:{}:", debug.source().short_src.unwrap_or_default(), debug.current_line().unwrap_or(0))
        };
        match self.began.get() {
            None => self.began.set(Some(Instant::now())),
            Some(began) if began.elapsed() > MAX_TIME => self.ticks_left.set(0),
            Some(_) if self.ticks_left.get().is_multiple_of(16) => drop(self.last_seen.replace(place())),
            Some(_) => {}
        }
        self.ticks_left.set(self.ticks_left.get().saturating_sub(1));
        match self.ticks_left.get() {
            0 => Err(raise(format!("{} {ENDLESS}", place()))),
            _ => {
                self.pulse.beat();
                Ok(VmState::Continue)
            }
        }
    }

    fn spend(&self, steps: f64) -> mlua::Result<()> {
        self.ticks_left.set(self.ticks_left.get().saturating_sub((steps / STEPS_A_TICK) as u32));
        if self.ticks_left.get() == 0 { Err(raise(ENDLESS)) } else { Ok(()) }
    }

    fn note_short_wait(&self) -> mlua::Result<()> {
        self.short_waits.set(self.short_waits.get().map(|count| count + 1));
        if self.short_waits.get() > Some(MAX_SHORT_WAITS) {
            self.ticks_left.set(0);
            return Err(raise(format!(
                "the script has waited {MAX_SHORT_WAITS} times in a row for next to no time, and is stopped; \
                 is this an endless loop?"
            )));
        }
        Ok(())
    }
}

impl Sandbox {
    pub fn new(library: Library) -> Result<Self, ScriptError> {
        Self::build(library).map_err(|error| ScriptError::new(&error, &[]))
    }

    fn build(library: Library) -> mlua::Result<Self> {
        let libraries =
            StdLib::COROUTINE | StdLib::TABLE | StdLib::STRING | StdLib::UTF8 | StdLib::MATH | StdLib::OS;
        let lua = Lua::new_with(libraries, LuaOptions::default())?;
        let budget = Rc::new(Budget { pulse: Pulse::watched(), ..Budget::default() });
        let sources = Rc::new(RefCell::new(Vec::new()));
        let paying = budget.clone();
        let spend = lua.create_function(move |_, steps| paying.spend(steps))?;
        lua.load(include_str!("loops.lua")).set_name("=inbench").call::<()>(spend)?;
        let host = lua.create_table()?;
        host.set(
            "log",
            lua.create_function(|_, text: mlua::LuaString| {
                log::line(text.to_string_lossy());
                Ok(())
            })?,
        )?;
        let show = |_: &Lua, value| Ok(convert::from_lua(&value).ok().map(|value| value.to_string()));
        host.set("show", lua.create_function(show)?)?;
        let watched = budget.clone();
        host.set("is_stopped", lua.create_function(move |_, ()| Ok(watched.ticks_left.get() == 0))?)?;
        let waiting = budget.clone();
        host.set("note_short_wait", lua.create_function(move |_, ()| waiting.note_short_wait())?)?;
        let known = sources.clone();
        host.set(
            "find_module",
            lua.create_function(move |lua, name: String| find_module(lua, &library, &known, &name))?,
        )?;
        host.set("module_path", lua.create_function(|_, name: String| Ok(library::module_path(&name)))?)?;
        let recode = |_: &Lua, (Notation(value), from, to): (Notation, String, String)| {
            correlation::recode(&value, &from, &to).map(Notation).map_err(raise)
        };
        host.set("recode", lua.create_function(recode)?)?;
        let internals = lua.load(include_str!("sandbox.lua")).set_name("=inbench").call(host)?;

        let counted = budget.clone();
        let triggers = HookTriggers::new().every_nth_instruction(INSTRUCTIONS_A_TICK);
        lua.set_global_hook(triggers, move |_, debug| counted.tick(debug))?;
        lua.set_memory_limit(BASE_MEMORY)?;
        Ok(Self { lua, internals, budget, sources })
    }

    /// Runs Lua of the host's own, which gets `host` and the internals as its arguments.
    pub fn install<R: FromLuaMulti>(
        &self,
        code: &str,
        host: impl FnOnce(&Lua) -> mlua::Result<Table>,
    ) -> Result<R, ScriptError> {
        self.guarded(MAX_LOADING_TICKS, || {
            self.lua.load(code).set_name("=inbench").call((host(&self.lua)?, &self.internals))
        })
    }

    /// Runs a script file, and gives what it returns.
    pub fn load(&self, source: &Source) -> Result<mlua::Value, ScriptError> {
        self.name_script(&source.name);
        self.guarded(MAX_LOADING_TICKS, || compile(&self.lua, &self.sources, source)?.call(()))
    }

    /// What the log calls the script if it gets stuck. It is otherwise the file that was loaded last.
    pub fn name_script(&self, name: impl std::fmt::Display) {
        self.budget.pulse.name(name.to_string());
    }

    /// Sets how many short waits in a row the next coroutine has behind it, and gives the count of the last.
    pub(crate) fn swap_short_waits(&self, count: Option<u32>) -> u32 {
        self.budget.short_waits.replace(count).unwrap_or(0)
    }

    /// Makes `require` read each module again.
    pub fn forget_modules(&self) -> Result<(), ScriptError> {
        self.internals
            .get::<Table>("modules")
            .and_then(|modules| modules.clear())
            .map_err(|error| self.explain(&error))
    }

    pub fn call<R: FromLuaMulti>(
        &self,
        function: &Function,
        arguments: impl IntoLuaMulti,
    ) -> Result<R, ScriptError> {
        self.guarded(MAX_LOADING_TICKS, || function.call(arguments))
    }

    pub fn coroutine(&self, function: &Function) -> Result<Thread, ScriptError> {
        self.lua.create_thread(function.clone()).map_err(|error| self.explain(&error))
    }

    pub fn resume<R: FromLuaMulti>(
        &self,
        coroutine: &Thread,
        arguments: impl IntoLuaMulti,
    ) -> Result<R, ScriptError> {
        self.guarded(MAX_TICKS, || coroutine.resume(arguments))
    }

    /// Makes the collector start again when the heap has grown by so many percent.
    pub fn collect_after(&self, percent: i32) {
        self.lua.gc_set_mode(GcMode::Incremental(GcIncParams::default().pause(100 + percent)));
    }

    /// Raises the memory limit in step with the coroutines that are alive.
    pub fn allow_for(&self, coroutines: usize) {
        // This fails only for a state that mlua did not create.
        let _ = self.lua.set_memory_limit(BASE_MEMORY + coroutines * MEMORY_A_COROUTINE);
    }

    /// The script lines of a traceback.
    pub fn frames(&self, traceback: &str) -> Vec<Excerpt> {
        error::frames(traceback, &self.sources.borrow())
    }

    #[cold]
    pub fn explain(&self, error: &mlua::Error) -> ScriptError {
        let sources = self.sources.borrow();
        if !error.chain().any(|cause| matches!(cause.downcast_ref(), Some(mlua::Error::MemoryError(_)))) {
            return ScriptError::new(error, &sources);
        }
        let place = self.budget.last_seen.take();
        ScriptError::new(
            &raise(format!(
                "{place} the script needs more than its {} MiB of memory, and is stopped",
                BASE_MEMORY >> 20
            )),
            &sources,
        )
    }

    fn guarded<R>(&self, ticks: u32, run: impl FnOnce() -> mlua::Result<R>) -> Result<R, ScriptError> {
        self.budget.ticks_left.set(ticks);
        if self.budget.began.take().is_some() {
            self.budget.last_seen.borrow_mut().clear();
        }
        self.budget.pulse.during(run).map_err(|error| self.explain(&error))
    }
}

fn compile(lua: &Lua, sources: &RefCell<Vec<Source>>, source: &Source) -> mlua::Result<Function> {
    sources.borrow_mut().retain(|known| known.name != source.name);
    sources.borrow_mut().push(source.clone());
    lua.load(&source.text)
        .set_name(format!("@{}", source.name))
        .set_mode(mlua::chunk::ChunkMode::Text)
        .into_function()
}

/// The module, and if that is an edited copy, the built-in one too.
fn find_module(
    lua: &Lua,
    library: &Library,
    sources: &RefCell<Vec<Source>>,
    name: &str,
) -> mlua::Result<(Function, Option<Function>)> {
    let path = library::module_path(name);
    match library.find(&path).map_err(raise)? {
        Some(source) => {
            if let Some(path) = source.path.as_ref() {
                files_read::note(lua, path);
            }
            let original = match Source::built_in(&path) {
                Some(it) if !source.is_original() => {
                    Some(Source { name: format!("(built in) {}", it.name), ..it })
                }
                _ => None,
            };
            Ok((compile(lua, sources, &source)?, original.map(|it| compile(lua, sources, &it)).transpose()?))
        }
        None => Err(raise(missing_module::explain(library, name))),
    }
}

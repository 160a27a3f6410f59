//! One coroutine for each dialogue or call, taken from a pool.
//!
//! A coroutine yields a time that says when to wake it, or nothing; `true` when its script has returned
//! and it can take another, and `false` when it cannot go on.

use mlua::{Function, IntoLuaMulti, Table, Thread};
use rustc_hash::FxHashMap;

use super::{Sandbox, ScriptError};

/// Finished coroutines that are kept, since making one costs more than using it.
const MAX_IDLE: usize = 4096;
/// Waiting coroutines that are kept by handle, which is quicker. mlua has room for under a million handles.
const MAX_AT_HAND: usize = 4096;

pub struct Coroutines {
    /// Runs the script for one key after another.
    worker: Function,
    /// Those that wait, by key.
    at_hand: FxHashMap<i64, Thread>,
    in_lua: Table,
    idle: Vec<Thread>,
    /// For those whose last wait was for next to no time: how many in a row were.
    short_waits: FxHashMap<i64, u32>,
}

pub enum Step {
    /// For a message, or until the time in seconds that it has yielded.
    Waits(Option<f64>),
    Returned,
}

impl Coroutines {
    /// `in_lua` is an empty table.
    pub fn new(worker: Function, in_lua: Table) -> Self {
        Self {
            worker,
            at_hand: FxHashMap::default(),
            in_lua,
            idle: Vec::new(),
            short_waits: FxHashMap::default(),
        }
    }

    /// Runs the script for a new key, beside `others` that are waiting.
    pub fn start(&mut self, sandbox: &Sandbox, key: i64, others: usize) -> Result<Step, ScriptError> {
        let thread = match self.idle.pop() {
            Some(thread) => thread,
            None => {
                sandbox.allow_for(others);
                sandbox.coroutine(&self.worker)?
            }
        };
        self.step(sandbox, key, thread, key)
    }

    pub fn resume(&mut self, sandbox: &Sandbox, key: i64, is_timeout: bool) -> Result<Step, ScriptError> {
        let thread = self.take(key).map_err(|error| sandbox.explain(&error))?;
        self.step(sandbox, key, thread, is_timeout)
    }

    pub fn discard(&mut self, key: i64) {
        // This fails only if none waits under the key.
        let _ = self.take(key);
        self.short_waits.remove(&key);
    }

    fn take(&mut self, key: i64) -> mlua::Result<Thread> {
        if let Some(thread) = self.at_hand.remove(&key) {
            return Ok(thread);
        }
        let thread = self.in_lua.raw_get(key)?;
        self.in_lua.raw_set(key, mlua::Nil).map(|()| thread)
    }

    fn step(
        &mut self,
        sandbox: &Sandbox,
        key: i64,
        thread: Thread,
        argument: impl IntoLuaMulti,
    ) -> Result<Step, ScriptError> {
        let before = if self.short_waits.is_empty() { 0 } else { self.short_waits.remove(&key).unwrap_or(0) };
        sandbox.swap_short_waits(Some(before));
        let yielded = sandbox.resume(&thread, argument);
        let short_waits = sandbox.swap_short_waits(None);
        match yielded? {
            mlua::Value::Boolean(is_reusable) => {
                self.idle.extend((is_reusable && self.idle.len() < MAX_IDLE).then_some(thread));
                Ok(Step::Returned)
            }
            deadline => {
                if short_waits > before {
                    self.short_waits.insert(key, short_waits);
                }
                if self.at_hand.len() < MAX_AT_HAND {
                    self.at_hand.insert(key, thread);
                } else {
                    self.in_lua.raw_set(key, thread).map_err(|error| sandbox.explain(&error))?;
                }
                Ok(Step::Waits(deadline.as_f64().or(deadline.as_i64().map(|whole| whole as f64))))
            }
        }
    }
}

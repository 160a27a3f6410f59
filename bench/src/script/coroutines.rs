//! One coroutine for each dialogue or call, taken from a pool.
//!
//! A coroutine yields the time to wake it at the latest, or nothing; `true` when its script has returned
//! and it can take another, and `false` when it cannot go on.

use mlua::{Function, IntoLuaMulti, Table, Thread};

use super::{Sandbox, ScriptError};

/// Finished coroutines that are kept, since making one costs more than using it.
const MAX_IDLE: usize = 4096;

pub(crate) struct Coroutines {
    /// Runs the script for one key after another.
    worker: Function,
    /// By key. They are kept in Lua, as mlua has room for under a million handles.
    waiting: Table,
    idle: Vec<Thread>,
}

pub(crate) enum Step {
    /// For a message, or until a time in seconds from the start.
    Waits(Option<f64>),
    Returned,
}

impl Coroutines {
    /// `waiting` is an empty table.
    pub(crate) fn new(worker: Function, waiting: Table) -> Self {
        Self { worker, waiting, idle: Vec::new() }
    }

    /// Runs the script for a new key, beside `others` that are waiting.
    pub(crate) fn start(&mut self, sandbox: &Sandbox, key: i64, others: usize) -> Result<Step, ScriptError> {
        let thread = match self.idle.pop() {
            Some(thread) => thread,
            None => {
                sandbox.allow_for(others);
                sandbox.coroutine(&self.worker)?
            }
        };
        self.step(sandbox, key, thread, key)
    }

    pub(crate) fn resume(
        &mut self,
        sandbox: &Sandbox,
        key: i64,
        is_timeout: bool,
    ) -> Result<Step, ScriptError> {
        let thread = self.waiting.raw_get(key).map_err(|error| sandbox.explain(&error))?;
        self.discard(key);
        self.step(sandbox, key, thread, is_timeout)
    }

    pub(crate) fn discard(&mut self, key: i64) {
        // Taking a key out needs no memory, so this cannot fail.
        let _ = self.waiting.raw_set(key, mlua::Nil);
    }

    fn step(
        &mut self,
        sandbox: &Sandbox,
        key: i64,
        thread: Thread,
        argument: impl IntoLuaMulti,
    ) -> Result<Step, ScriptError> {
        match sandbox.resume(&thread, argument)? {
            mlua::Value::Boolean(is_reusable) => {
                self.idle.extend((is_reusable && self.idle.len() < MAX_IDLE).then_some(thread));
                Ok(Step::Returned)
            }
            deadline => {
                self.waiting.raw_set(key, thread).map_err(|error| sandbox.explain(&error))?;
                Ok(Step::Waits(deadline.as_f64()))
            }
        }
    }
}

//! Runs `scripts/check/call.lua` on a call.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_io::outcome::Result;
use inbench_lab::protocols;
use inbench_lua::convert::{self, Json, Notation};
use inbench_lua::{Sandbox, raise};
use inbench_notation::Value;
use inbench_patterns::Check;
use inbench_reports::differences::{Differences, Subject};
use inbench_reports::{Judgement, StepKind, Verdict};
use inbench_tcap::{Invoker, Protocol};
use mlua::{FromLuaMulti, Function, IntoLuaMulti, Lua, Table, Variadic};

use super::call::{Call, Role, Stamp, Strand};
use super::events::{Event, Opened, side_of};
use super::rules::Rules;
use super::unchanged::Lent;
use crate::decode::recognition::Basis;

const RESOURCE_PORT: &str = "ip";

pub(super) struct Script {
    sandbox: Sandbox,
    entry: Function,
    open_call: Rc<RefCell<OpenCall>>,
}

pub(super) struct Findings {
    pub(super) judgement: Judgement,
    /// Each with the index of its message.
    pub(super) checks: Vec<(usize, StepKind)>,
    pub(super) not_applicable: Vec<String>,
}

/// The call that the script is working on.
struct OpenCall {
    rules: Rules,
    events: Vec<Event>,
    /// Of each message: its port in the report, that in a lab, and its stamp.
    places: Vec<(String, &'static str, Stamp)>,
    keeps_detail: bool,
    lent: Lent,
    checks: Vec<(usize, StepKind)>,
    differences: Differences,
    /// Of the script, at the first difference.
    traceback: Option<String>,
}

impl Script {
    pub(super) fn new(rules: &Rules) -> Result<Self> {
        let open_call = Rc::new(RefCell::new(OpenCall {
            rules: rules.clone(),
            events: Vec::new(),
            places: Vec::new(),
            keeps_detail: false,
            lent: Lent::default(),
            checks: Vec::new(),
            differences: Differences::default(),
            traceback: None,
        }));
        let sandbox = Sandbox::new(rules.library.clone())?;
        sandbox.name_script("the rules in scripts/check");
        let entry = sandbox.install(include_str!("host.lua"), |lua| host(lua, &open_call))?;
        if !rules.has_own_scripts {
            // The limits make Lua much slower, and the built-in scripts keep within them.
            sandbox.lua.remove_global_hook();
            sandbox.lua.set_memory_limit(0).map_err(|error| sandbox.explain(&error))?;
        }
        Ok(Self { sandbox, entry, open_call })
    }

    pub(super) fn run(
        &self,
        call: &Call,
        messages: &[Opened],
        events: Vec<Event>,
        differences: Differences,
        keeps_detail: bool,
    ) -> Findings {
        let trace = self.trace(call, messages, &events).map_err(|error| self.sandbox.explain(&error));
        let reports_only_passes = {
            let mut open_call = self.open_call.borrow_mut();
            open_call.places = messages
                .iter()
                .map(|it| (it.port.clone(), side_of(it.strand.role), it.message.stamp))
                .collect();
            (open_call.events, open_call.differences, open_call.keeps_detail) =
                (events, differences, keeps_detail);
            open_call.lent.clear();
            open_call.reports_only_passes()
        };
        let outcome = trace.and_then(|(trace, protocols)| {
            self.sandbox.call(&self.entry, (trace, protocols, reports_only_passes))
        });
        let mut open_call = self.open_call.borrow_mut();
        let (traceback, checks) = (open_call.traceback.take(), std::mem::take(&mut open_call.checks));
        let (gap, not_applicable): (Option<String>, _) = match outcome {
            Ok(outcome) => outcome,
            Err(error) => {
                let judgement =
                    Judgement { script: error.frames, ..Judgement::new(Verdict::Error, error.message) };
                return Findings { judgement, checks, not_applicable: Vec::new() };
            }
        };
        let seen = open_call.differences.conclude(Judgement::new(Verdict::Pass, ""));
        let judgement = match gap {
            Some(gap) => {
                let note = (seen.verdict == Verdict::Fail)
                    .then(|| format!("if nothing is missing, {}", seen.reason));
                let notes = note.into_iter().collect();
                Judgement { notes, waived: seen.waived, ..Judgement::new(Verdict::Inconclusive, gap) }
            }
            None => Judgement { script: self.sandbox.frames(&traceback.unwrap_or_default()), ..seen },
        };
        Findings { judgement, checks, not_applicable }
    }

    /// The arguments of `host.lua`'s function.
    fn trace(&self, call: &Call, messages: &[Opened], events: &[Event]) -> mlua::Result<(Table, Table)> {
        let lua = &self.sandbox.lua;
        let list = lua.create_table_with_capacity(events.len(), 0)?;
        for (index, event) in events.iter().enumerate() {
            let Opened { message, strand, .. } = &messages[event.message];
            let table = lua.create_table_with_capacity(0, 8)?;
            table.raw_set("index", index)?;
            table.raw_set("name", event.name.as_str())?;
            table.raw_set("side", side_of(strand.role))?;
            table.raw_set("strand", event.strand)?;
            table.raw_set("is_sent", message.is_sent)?;
            table.raw_set("seconds", message.stamp.seconds)?;
            if let Some(id) = event.invoke_id {
                table.raw_set("id", id)?;
                table.raw_set("invoker", event.invoker.map(invoker_name))?;
            }
            list.raw_push(table)?;
        }
        let trace = lua.create_table_from([("events", list)])?;
        trace.raw_set("doubt", call.doubt)?;
        trace.raw_set("cut", call.cut)?;
        trace.raw_set("is_loosely_joined", call.is_loosely_joined)?;
        let is_guess = |strand: &Strand| matches!(strand.role, Role::Dialogue(_, Basis::BestFit));
        trace.raw_set("is_protocol_guessed", call.strands.iter().any(is_guess))?;
        trace.raw_set("tolerance", self.open_call.borrow().rules.tolerance)?;
        let protocols = call.strands.iter().enumerate().filter_map(|(index, strand)| match strand.role {
            Role::Dialogue(protocol, basis) => Some((index, owed_version(protocol, basis).name)),
            Role::Incoming | Role::Outgoing => None,
        });
        Ok((trace, lua.create_table_from(protocols)?))
    }
}

/// Where the version is a guess, a switch owes only the fields of the first.
fn owed_version(protocol: &'static Protocol, basis: Basis) -> &'static Protocol {
    match (basis, protocols::is_cap(protocol)) {
        (Basis::BestFit, true) => &inbench_cap::CAP1,
        (Basis::BestFit, false) => &inbench_inap::CS1,
        (Basis::User | Basis::Context, _) => protocol,
    }
}

fn invoker_name(invoker: Invoker) -> &'static str {
    match invoker {
        Invoker::Scf => "scf",
        Invoker::Ssf => "ssf",
        Invoker::Either => "either",
    }
}

fn host(lua: &Lua, open_call: &Rc<RefCell<OpenCall>>) -> mlua::Result<Table> {
    let has =
        lua.create_function(|_, (protocol, operation, path): (String, String, Variadic<Option<String>>)| {
            let path: Vec<_> = path.into_iter().flatten().collect();
            Ok(inbench_signalling::has(protocols::named(&protocol).map_err(raise)?, &operation, &path))
        })?;
    let host = lua.create_table_from([
        ("has", has),
        ("value", bind(lua, open_call, OpenCall::value)?),
        ("describe", bind(lua, open_call, |open_call, _, index| open_call.describe(index))?),
        ("accept", bind(lua, open_call, OpenCall::accept)?),
        ("check", bind(lua, open_call, OpenCall::check)?),
        ("fail", bind(lua, open_call, OpenCall::fail)?),
        ("waive", bind(lua, open_call, OpenCall::waive)?),
        ("leads_to_resource", bind(lua, open_call, OpenCall::leads_to_resource)?),
    ])?;
    host.raw_set("pics", open_call.borrow().rules.pics.clone())?;
    let numbers = serde_json::to_value(&open_call.borrow().rules.numbers).map_err(raise)?;
    host.raw_set("numbers", Json(&numbers))?;
    Ok(host)
}

fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
    lua: &Lua,
    open_call: &Rc<RefCell<OpenCall>>,
    function: fn(&mut OpenCall, &Lua, A) -> mlua::Result<R>,
) -> mlua::Result<Function> {
    let open_call = open_call.clone();
    lua.create_function(move |lua, arguments| function(&mut open_call.borrow_mut(), lua, arguments))
}

impl OpenCall {
    fn reports_only_passes(&self) -> bool {
        !self.keeps_detail && !self.rules.has_own_scripts
    }

    fn pattern(&self, pattern: &mlua::Value) -> mlua::Result<Value> {
        if self.reports_only_passes() {
            self.lent.pattern(pattern)
        } else {
            convert::from_lua(pattern).map_err(raise)
        }
    }

    fn event(&self, index: usize) -> mlua::Result<&Event> {
        self.events.get(index).ok_or_else(|| raise("the call has no such event"))
    }

    fn describe(&self, index: usize) -> mlua::Result<String> {
        let event = self.event(index)?;
        let (port, _, stamp) = &self.places[event.message];
        Ok(format!("{} on {port} in {}", event.name, self.rules.place(*stamp)))
    }

    fn value(&mut self, lua: &Lua, (index, field): (usize, Option<String>)) -> mlua::Result<mlua::Value> {
        let whole = self.events.get(index).map(|event| &event.value);
        let value = match (whole, field) {
            (Some(Value::Map(fields)), None) => return self.lent.lend(lua, fields).map(mlua::Value::Table),
            (Some(whole), Some(field)) => whole.get(&field),
            (whole, _) => whole,
        };
        value.map_or(Ok(mlua::Nil), |value| convert::to_lua(lua, value))
    }

    /// The name and port by which waivers and causes know an event.
    fn message(&self, index: usize) -> mlua::Result<(String, &'static str)> {
        let event = self.event(index)?;
        Ok((event.name.clone(), self.places[event.message].1))
    }

    /// A lab has such a leg on a trunk of its own.
    fn leads_to_resource(&mut self, _: &Lua, strand: usize) -> mlua::Result<()> {
        for event in self.events.iter().filter(|event| event.strand == strand) {
            self.places[event.message].1 = RESOURCE_PORT;
        }
        Ok(())
    }

    fn accept(&mut self, lua: &Lua, (index, given): (usize, mlua::Value)) -> mlua::Result<bool> {
        let (pattern, event) = (self.pattern(&given)?, self.event(index)?);
        if inbench_patterns::matches(&pattern, Some(&event.value)) {
            return if self.keeps_detail { self.check(lua, (index, given, None)) } else { Ok(true) };
        }
        let subject = Subject { text: "", message: Some((&event.name, self.places[event.message].1)) };
        Ok(self.differences.would_pass(subject, &pattern, Some(&event.value))
            && self.check(lua, (index, given, None))?)
    }

    fn check(
        &mut self,
        lua: &Lua,
        (index, pattern, amended): (usize, mlua::Value, Option<Notation>),
    ) -> mlua::Result<bool> {
        let pattern = self.pattern(&pattern)?;
        let own = self.events.get(index).map(|event| &event.value);
        let value = amended.as_ref().map(|it| &it.0).or(own);
        if self.rules.has_own_scripts {
            inbench_patterns::validate_against(&pattern, value).map_err(raise)?;
        }
        if !self.keeps_detail && inbench_patterns::matches(&pattern, value) {
            return Ok(true);
        }
        let (text, (name, port)) = (self.describe(index)?, self.message(index)?);
        let checks =
            self.differences.hold(Subject { text: &text, message: Some((&name, port)) }, &pattern, value);
        let holds = !checks.iter().any(Check::fails);
        self.checks.push((self.events[index].message, StepKind::Checks { subject: text, checks }));
        self.note_place(lua).map(|()| holds)
    }

    fn fail(&mut self, lua: &Lua, (index, reason): (usize, String)) -> mlua::Result<()> {
        let (name, port) = self.message(index)?;
        // What follows would name a frame.
        let kind = reason.split(" for ").next().unwrap_or_default();
        self.differences.add(
            format!("{name} on {port}: {kind}"),
            format!("{} {reason}", self.describe(index)?),
            None,
        );
        self.note_place(lua)
    }

    fn waive(&mut self, _: &Lua, index: usize) -> mlua::Result<bool> {
        let (name, port) = self.message(index)?;
        let Some(waiver) = self.differences.message_waiver(&name, port).cloned() else { return Ok(false) };
        self.differences.waive(waiver, format!("nothing calls for {}", self.describe(index)?));
        Ok(true)
    }

    fn note_place(&mut self, lua: &Lua) -> mlua::Result<()> {
        if self.traceback.is_none() && self.differences.has_failed() {
            self.traceback = Some(lua.traceback(None, 0)?.to_string_lossy());
        }
        Ok(())
    }
}

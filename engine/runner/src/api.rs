//! The functions behind `port.lua`. Each works on the case whose script is running.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_lua::convert::{self, Notation};
use inbench_lua::{Request, raise};
use inbench_notation::Value;
use inbench_patterns::Check;
use inbench_reports::{Judgement, Verdict};
use mlua::{FromLuaMulti, IntoLuaMulti, Lua, Table, UserData, UserDataRef};

use super::running_case::{Allowance, Expectation, RunningCase};
use super::running_cases::{Owner, RunningCases, Slot};
use crate::{Port, Refusal};

pub(super) struct World {
    pub(super) cases: RunningCases,
    pub(super) ports: Vec<Box<dyn Port>>,
    pub(super) current: Option<Slot>,
}

/// A port, and the channel on it that the script means if it has one.
type Place = (String, Option<usize>);

/// A pattern that has been checked, kept so that it is not converted again each time a message arrives.
struct Prepared(Option<Value>);

impl UserData for Prepared {}

/// The running case, and the ports.
struct Context<'a> {
    cases: &'a mut RunningCases,
    ports: &'a mut [Box<dyn Port>],
    slot: Slot,
}

pub(super) fn host(lua: &Lua, world: &Rc<RefCell<World>>) -> mlua::Result<Table> {
    let matches = lua.create_function(|_, (actual, Notation(pattern)): (mlua::Value, Notation)| {
        let actual = convert::optional(&actual)?;
        inbench_patterns::validate_against(&pattern, actual.as_ref()).map_err(raise)?;
        Ok(inbench_patterns::matches(&pattern, actual.as_ref()))
    })?;
    lua.create_table_from([
        ("matches", matches),
        ("now", bind(lua, world, now)?),
        ("opens", bind(lua, world, opens)?),
        ("request", bind(lua, world, request)?),
        ("prepare", bind(lua, world, prepare)?),
        ("take", bind(lua, world, take)?),
        ("peek", bind(lua, world, peek)?),
        ("has_come", bind(lua, world, has_come)?),
        ("miss", bind(lua, world, miss)?),
        ("check_silence", bind(lua, world, check_silence)?),
        ("allow", bind(lua, world, allow)?),
        ("check", bind(lua, world, check)?),
        ("judge", bind(lua, world, judge)?),
        ("not_applicable", bind(lua, world, not_applicable)?),
    ])
}

/// Wraps a function so that the script stops once the case is judged, and its lines are noted where it first fails.
fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
    lua: &Lua,
    world: &Rc<RefCell<World>>,
    function: fn(&mut Context<'_>, A) -> mlua::Result<R>,
) -> mlua::Result<mlua::Function> {
    let world = world.clone();
    lua.create_function(move |lua, arguments| {
        let World { cases, ports, current } = &mut *world.borrow_mut();
        let slot = current.ok_or_else(|| raise("this can only be done while a case runs"))?;
        let mut context = Context { cases, ports, slot };
        let outcome =
            if context.case().judgement.is_none() { Some(function(&mut context, arguments)) } else { None };
        let case = context.case();
        let is_over = case.judgement.is_some();
        if (is_over || case.differences.has_failed()) && case.traceback.is_empty() {
            case.traceback = lua.traceback(None, 0)?.to_string_lossy();
        }
        match outcome {
            Some(outcome) if !is_over => outcome,
            _ => Err(raise("the case is over")),
        }
    })
}

impl Context<'_> {
    fn case(&mut self) -> &mut RunningCase {
        self.cases.case(self.slot).expect("a script runs only while its case is running")
    }

    fn port(&self, name: &str) -> mlua::Result<usize> {
        self.ports
            .iter()
            .position(|port| port.name() == name)
            .ok_or_else(|| raise(format!("the lab has no port {name}")))
    }

    /// The oldest channel of a port that the script has not yet seen.
    fn unclaimed(&mut self, port: &str) -> Option<usize> {
        self.case()
            .channels
            .iter()
            .position(|channel| channel.port == port && !channel.is_claimed && !channel.unread.is_empty())
    }

    /// The channel that the script names, which it may have made up.
    fn named(&mut self, (port, channel): &Place) -> Option<usize> {
        channel.filter(|channel| self.case().channels.get(*channel).is_some_and(|it| it.port == *port))
    }

    /// The channel that the script names, or else the next new one.
    fn channel(&mut self, place: &Place) -> Option<usize> {
        self.named(place).or_else(|| self.unclaimed(&place.0))
    }
}

fn now(context: &mut Context<'_>, (): ()) -> mlua::Result<f64> {
    let now = context.cases.now;
    Ok(context.case().seconds_at(now))
}

fn opens(context: &mut Context<'_>, (port, name): (String, String)) -> mlua::Result<bool> {
    Ok(context.ports[context.port(&port)?].vocabulary().opening.contains(&&*name))
}

/// Gives the channel that was used, and what was sent.
fn request(
    context: &mut Context<'_>,
    (port, channel, method, name, value): (String, Option<usize>, String, String, mlua::Value),
) -> mlua::Result<(usize, Option<Notation>)> {
    let request = Request::parse(&method, name, convert::optional(&value)?).map_err(raise)?;
    let (index, slot, name) = (context.port(&port)?, context.slot, request.name());
    let owner = if context.ports[index].vocabulary().opening.contains(&name) {
        context.cases.open(slot, &port, true)
    } else {
        context.named(&(port.clone(), channel)).map(|channel| Owner { slot, channel })
    };
    let owner = owner
        .ok_or_else(|| raise(format!("{port} has no call or dialogue yet in which to {method} {name}")))?;
    let sent = match context.ports[index].request(context.cases, owner, &request) {
        Ok(sent) => sent,
        Err(Refusal::Invalid(message)) => return Err(raise(message)),
        Err(Refusal::Gone) => {
            let peer = context.cases.noun;
            let reason = format!("{name} cannot be sent on {port}, which the {peer} has already cleared");
            context.cases.fail(slot, reason);
            None
        }
        Err(Refusal::Unavailable(reason)) => {
            context.case().interrupt(&reason);
            None
        }
    };
    if let Some(sent) = &sent {
        context.case().sent.add(sent);
    }
    Ok((owner.channel, sent.map(Notation)))
}

/// Checks an expectation before the wait for it.
fn prepare(
    context: &mut Context<'_>,
    (port, name, pattern): (String, String, mlua::Value),
) -> mlua::Result<Prepared> {
    let (protocol, pattern) = (context.case().protocol.clone(), convert::optional(&pattern)?);
    context.ports[context.port(&port)?]
        .check_expectation(&protocol, &name, pattern.as_ref())
        .map_err(raise)?;
    Ok(Prepared(pattern))
}

/// The next message with its channel and time, which must be the one expected. Nothing if none has come.
fn take(
    context: &mut Context<'_>,
    (port, channel, name, pattern): (String, Option<usize>, String, UserDataRef<Prepared>),
) -> mlua::Result<(Option<Notation>, Option<usize>, Option<f64>)> {
    let (now, channel) = (context.cases.now, context.channel(&(port.clone(), channel)));
    let case = context.case();
    case.awaited_port = channel.is_none().then_some(port);
    let expected = Expectation { name: &name, pattern: pattern.0.as_ref() };
    Ok(match channel.and_then(|channel| case.take(now, channel, expected)) {
        Some(message) => (Some(Notation(message.value)), channel, Some(case.seconds_at(message.at))),
        None => (None, None, None),
    })
}

/// The name and value of the next message, which stays where it is, and its channel.
fn peek(
    context: &mut Context<'_>,
    place: Place,
) -> mlua::Result<(Option<String>, Option<Notation>, Option<usize>)> {
    let channel = context.channel(&place);
    let case = context.case();
    let head = channel.and_then(|channel| case.peek(channel, None));
    Ok((head.map(|it| it.name.clone()), head.map(|it| Notation(it.value.clone())), channel))
}

/// Whether any message has come, and whether it is the one expected.
fn has_come(
    context: &mut Context<'_>,
    (port, channel, name, pattern): (String, Option<usize>, String, UserDataRef<Prepared>),
) -> mlua::Result<(bool, bool)> {
    let channel = context.channel(&(port.clone(), channel));
    let (case, expected) = (context.case(), Expectation { name: &name, pattern: pattern.0.as_ref() });
    let head = channel.and_then(|channel| case.peek(channel, Some(&name)));
    Ok((head.is_some(), head.is_some_and(|message| case.fits(&port, message, expected))))
}

/// What was expected did not come in time, and the script cannot go on without it.
fn miss(context: &mut Context<'_>, (port, name, seconds): (String, String, f64)) -> mlua::Result<()> {
    let (now, reason) = (context.cases.now, format!("no {name} came on {port} within {seconds} s"));
    let check = Check::of_arrival(&name, "nothing".into());
    context.case().misfit(now, &port, format!("no {name} on {port}"), reason, check);
    context.case().end();
    Ok(())
}

/// Nothing may be waiting on a channel, or with none named, on a whole port.
fn check_silence(context: &mut Context<'_>, (port, channel): Place) -> mlua::Result<()> {
    let now = context.cases.now;
    context.case().check_silence(now, &port, channel);
    Ok(())
}

fn allow(
    context: &mut Context<'_>,
    (port, channel, name, pattern): (String, Option<usize>, String, mlua::Value),
) -> mlua::Result<()> {
    context.case().allowed.push(Allowance { port, channel, name, pattern: convert::optional(&pattern)? });
    Ok(())
}

fn check(
    context: &mut Context<'_>,
    (subject, actual, Notation(pattern)): (String, mlua::Value, Notation),
) -> mlua::Result<()> {
    let (now, actual) = (context.cases.now, convert::optional(&actual)?);
    inbench_patterns::validate_against(&pattern, actual.as_ref()).map_err(raise)?;
    context.case().check(now, subject, Some(&pattern), actual.as_ref());
    Ok(())
}

fn judge(context: &mut Context<'_>, (verdict, reason): (String, String)) -> mlua::Result<()> {
    let verdict =
        Verdict::ALL.into_iter().find(|it| it.name() == verdict).ok_or_else(|| raise("no such verdict"))?;
    context.case().judge(Judgement::new(verdict, reason));
    Ok(())
}

fn not_applicable(context: &mut Context<'_>, what: String) -> mlua::Result<()> {
    let noted = &mut context.case().not_applicable;
    if !noted.contains(&what) {
        noted.push(what);
    }
    Ok(())
}

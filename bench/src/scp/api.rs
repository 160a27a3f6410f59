//! The functions behind `dialogue.lua`.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_asn1::schema::Kind;
use inbench_notation::{Error, Value};
use inbench_tcap::{DialogueId, Parameter, RequestError};
use mlua::{FromLuaMulti, IntoLua, IntoLuaMulti, Lua, LuaString, Table, UserData, UserDataRef, Variadic};

use super::Shared;
use crate::pattern;
use crate::script::convert::{self, Notation};
use crate::script::raise;
use crate::signalling::{self, Received};

/// An operation's argument that has not been converted.
struct Argument(Parameter);

impl UserData for Argument {}

pub(super) fn host(lua: &Lua, shared: &Rc<RefCell<Shared>>) -> mlua::Result<Table> {
    fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
        lua: &Lua,
        shared: &Rc<RefCell<Shared>>,
        function: fn(&Lua, &RefCell<Shared>, A) -> mlua::Result<R>,
    ) -> mlua::Result<mlua::Function> {
        let shared = shared.clone();
        lua.create_function(move |lua, arguments| function(lua, &shared, arguments))
    }
    lua.create_table_from([
        ("now", bind(lua, shared, now)?),
        ("take", bind(lua, shared, take)?),
        ("invoke", bind(lua, shared, invoke)?),
        ("request", bind(lua, shared, request)?),
        ("has", bind(lua, shared, has)?),
        ("info", bind(lua, shared, info)?),
        ("field", lua.create_function(field)?),
        (
            "fields",
            lua.create_function(|_, argument: UserDataRef<Argument>| Ok(Notation(argument.0.value())))?,
        ),
    ])
}

fn now(_: &Lua, shared: &RefCell<Shared>, (): ()) -> mlua::Result<f64> {
    let shared = shared.borrow();
    Ok(shared.now.duration_since(shared.start).as_secs_f64())
}

/// The name and the value of what came next; `nil` if nothing has; `false` if nothing will.
fn take(
    lua: &Lua,
    shared: &RefCell<Shared>,
    (id, expected, pattern): (u32, Option<LuaString>, mlua::Value),
) -> mlua::Result<(mlua::Value, mlua::Value)> {
    let (id, pattern) = (DialogueId(id), convert::optional(&pattern)?);
    let expected = expected.as_ref().map(LuaString::to_str).transpose()?;
    let gone = Ok((mlua::Value::Boolean(false), mlua::Nil));
    let mut shared = shared.borrow_mut();
    let is_open = shared.signalling.tcap.protocol(id).is_some();
    let Some(dialogue) = shared.dialogues.get_mut(&id) else { return gone };
    if let Some(expected) = &expected {
        signalling::check_expectation(dialogue.protocol, expected, pattern.as_ref()).map_err(raise)?;
    }
    let Some(received) = dialogue.unread.pop_front() else {
        return if is_open { Ok((mlua::Nil, mlua::Nil)) } else { gone };
    };
    let name = received.name();
    match expected.as_deref().filter(|expected| *expected != name) {
        // A caller may hang up at any time.
        Some(_) if matches!(name, "end" | "abort") => return gone,
        Some(expected) => {
            return Err(raise(format!("expected {expected}, but got {name} {}", received.value().brief())));
        }
        None => {}
    }
    let mut checks = pattern.iter().flat_map(|pattern| pattern::checks(pattern, Some(&received.value())));
    if let Some(check) = checks.find(|check| !check.holds) {
        return Err(raise(format!(
            "{name}.{}: expected {}, but got {}",
            check.field, check.expected, check.actual
        )));
    }
    let value = match received {
        Received::Invoke(invocation, argument) => {
            dialogue.last_taken = Some(invocation);
            match argument.ty().map(|ty| ty.base()) {
                Some(Kind::Sequence(_)) => Argument(argument).into_lua(lua),
                _ => convert::to_lua(lua, &argument.value()),
            }
        }
        Received::Outcome(_, value) => convert::to_lua(lua, &value),
    };
    Ok((name.into_lua(lua)?, value?))
}

fn field(_: &Lua, (argument, key): (UserDataRef<Argument>, LuaString)) -> mlua::Result<Option<Notation>> {
    let key = key.to_str()?;
    let value = argument.0.field(&key);
    if value.is_none() && !key.starts_with('[') && key != "hex" {
        check_field_name(&argument.0, &key).map_err(raise)?;
    }
    Ok(value.map(Notation))
}

/// A field that another version has is just absent, so that one script serves all of them.
fn check_field_name(argument: &Parameter, key: &str) -> Result<(), Error> {
    let Some(ty) = argument.ty().filter(|ty| ty.field(key).is_none()) else { return Ok(()) };
    let has_it = |protocol: &inbench_tcap::Protocol| {
        protocol.codec.module.get(ty.name).is_some_and(|it| it.field(key).is_some())
    };
    match ty.base() {
        Kind::Sequence(members) if !crate::protocols::all().any(has_it) => {
            Err(Error::unknown("field", key, members.fields.iter().map(|field| field.name)))
        }
        _ => Ok(()),
    }
}

/// Whether the dialogue is still there.
fn invoke(
    _: &Lua,
    shared: &RefCell<Shared>,
    (id, name, argument): (u32, LuaString, mlua::Value),
) -> mlua::Result<bool> {
    let (id, name) = (DialogueId(id), name.to_str()?);
    let argument = (!argument.is_nil())
        .then(|| convert::from_lua(&argument))
        .transpose()
        .map_err(|error| raise(error.within(&name)))?;
    let tcap = &mut shared.borrow_mut().signalling.tcap;
    let Some(protocol) = tcap.protocol(id) else { return Ok(false) };
    match tcap.invoke(id, protocol.operation(&name).map_err(raise)?, None, argument.as_ref()) {
        Ok(_) => Ok(true),
        Err(RequestError::Value(error)) => Err(raise(error.within(&name))),
        Err(error) => Err(raise(error)),
    }
}

fn request(
    _: &Lua,
    shared: &RefCell<Shared>,
    (id, verb, name, value): (u32, String, String, mlua::Value),
) -> mlua::Result<()> {
    let (id, value) = (DialogueId(id), convert::optional(&value)?);
    let shared = &mut *shared.borrow_mut();
    let answered = shared.dialogues.get(&id).and_then(|dialogue| dialogue.last_taken);
    match shared.signalling.request(shared.now, id, answered, (&verb, &name, value.as_ref())) {
        Ok(()) | Err(RequestError::Closed) => Ok(()),
        Err(error) => Err(raise(error)),
    }
}

fn has(
    _: &Lua,
    shared: &RefCell<Shared>,
    (id, operation, path): (u32, String, Variadic<String>),
) -> mlua::Result<bool> {
    Ok(shared
        .borrow()
        .dialogues
        .get(&DialogueId(id))
        .is_some_and(|it| signalling::has(it.protocol, &operation, &path)))
}

fn info(_: &Lua, shared: &RefCell<Shared>, id: u32) -> mlua::Result<Notation> {
    let (shared, id) = (shared.borrow(), DialogueId(id));
    let closed =
        || shared.dialogues.get(&id).map(|it| inbench_notation::map! { "protocol" => it.protocol.name });
    Ok(Notation(shared.signalling.describe(id).or_else(closed).unwrap_or(Value::List(Vec::new()))))
}

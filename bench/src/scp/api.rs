//! The functions behind `dialogue.lua`.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_asn1::schema::Kind;
use inbench_notation::{Error, Fields, Value, map};
use inbench_tcap::{DialogueId, Parameter, RequestError};
use mlua::{FromLuaMulti, IntoLua, IntoLuaMulti, Lua, LuaString, Table, UserData, UserDataRef, Variadic};

use super::dialogues::Dialogues;
use crate::script::convert::{self, Notation};
use crate::script::raise;
use crate::signalling::{self, Received};
use crate::{pattern, protocols};

/// An operation's argument that has not been converted.
struct Argument(Parameter);

impl UserData for Argument {}

pub(super) fn host(lua: &Lua, dialogues: &Rc<RefCell<Dialogues>>) -> mlua::Result<Table> {
    fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
        lua: &Lua,
        dialogues: &Rc<RefCell<Dialogues>>,
        function: fn(&Lua, &RefCell<Dialogues>, A) -> mlua::Result<R>,
    ) -> mlua::Result<mlua::Function> {
        let dialogues = dialogues.clone();
        lua.create_function(move |lua, arguments| function(lua, &dialogues, arguments))
    }
    lua.create_table_from([
        ("now", bind(lua, dialogues, now)?),
        ("take", bind(lua, dialogues, take)?),
        ("invoke", bind(lua, dialogues, invoke)?),
        ("request", bind(lua, dialogues, request)?),
        ("has", bind(lua, dialogues, has)?),
        ("info", bind(lua, dialogues, info)?),
        ("begin", bind(lua, dialogues, begin)?),
        ("signal", bind(lua, dialogues, signal)?),
        ("await_signal", bind(lua, dialogues, await_signal)?),
        ("take_signal", bind(lua, dialogues, take_signal)?),
        ("field", lua.create_function(field)?),
        (
            "fields",
            lua.create_function(|_, argument: UserDataRef<Argument>| Ok(Notation(argument.0.value())))?,
        ),
    ])
}

fn now(_: &Lua, dialogues: &RefCell<Dialogues>, (): ()) -> mlua::Result<f64> {
    let dialogues = dialogues.borrow();
    Ok(dialogues.now.duration_since(dialogues.start).as_secs_f64())
}

/// The name and the value of what came next; `nil` if nothing has; `false` if nothing will.
fn take(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, expected, pattern): (u32, Option<LuaString>, mlua::Value),
) -> mlua::Result<(mlua::Value, mlua::Value)> {
    let (id, pattern) = (DialogueId(id), convert::optional(&pattern)?);
    let expected = expected.as_ref().map(LuaString::to_str).transpose()?;
    let gone = Ok((mlua::Value::Boolean(false), mlua::Nil));
    let mut dialogues = dialogues.borrow_mut();
    let is_open = dialogues.signalling.tcap.protocol(id).is_some();
    let Some(dialogue) = dialogues.get(id) else { return gone };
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
        Kind::Sequence(members) if !protocols::all().any(has_it) => {
            Err(Error::unknown("field", key, members.fields.iter().map(|field| field.name)))
        }
        _ => Ok(()),
    }
}

/// Whether the dialogue is still there.
fn invoke(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, name, argument): (u32, LuaString, mlua::Value),
) -> mlua::Result<bool> {
    let (id, name) = (DialogueId(id), name.to_str()?);
    let argument = (!argument.is_nil())
        .then(|| convert::from_lua(&argument))
        .transpose()
        .map_err(|error| raise(error.within(&name)))?;
    let tcap = &mut dialogues.borrow_mut().signalling.tcap;
    let Some(protocol) = tcap.protocol(id) else { return Ok(false) };
    match tcap.invoke(id, protocol.operation(&name).map_err(raise)?, None, argument.as_ref()) {
        Ok(_) => Ok(true),
        Err(RequestError::Value(error)) => Err(raise(error.within(&name))),
        Err(error) => Err(raise(error)),
    }
}

fn request(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, verb, name, value): (u32, String, String, mlua::Value),
) -> mlua::Result<()> {
    let (id, value) = (DialogueId(id), convert::optional(&value)?);
    let dialogues = &mut *dialogues.borrow_mut();
    let answered = dialogues.get(id).and_then(|dialogue| dialogue.last_taken);
    match dialogues.signalling.request(dialogues.now, id, answered, (&verb, &name, value.as_ref())) {
        Ok(()) | Err(RequestError::Closed) => Ok(()),
        Err(error) => Err(raise(error)),
    }
}

fn has(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, operation, path): (u32, String, Variadic<String>),
) -> mlua::Result<bool> {
    Ok(dialogues
        .borrow_mut()
        .get(DialogueId(id))
        .is_some_and(|it| signalling::has(it.protocol, &operation, &path)))
}

fn info(_: &Lua, dialogues: &RefCell<Dialogues>, id: u32) -> mlua::Result<Option<Notation>> {
    let (mut dialogues, id) = (dialogues.borrow_mut(), DialogueId(id));
    let open = dialogues.signalling.describe(id);
    Ok(open.or_else(|| dialogues.get(id).map(|it| map! { "protocol" => it.protocol.name })).map(Notation))
}

fn begin(_: &Lua, dialogues: &RefCell<Dialogues>, Notation(options): Notation) -> mlua::Result<u32> {
    let mut dialogues = dialogues.borrow_mut();
    let options = Fields::of(&options, ["protocol", "context"]).map_err(raise)?;
    let protocol = options.optional("protocol", |name| protocols::named(name.to_str()?)).map_err(raise)?;
    let context = options.optional("context", |name| name.to_str()?.parse()).map_err(raise)?;
    let protocol = protocol.unwrap_or(dialogues.lab.cap.protocol.0);
    Ok(dialogues.begin(protocol, context).map_err(raise)?.0)
}

fn signal(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (name, value): (String, Option<Notation>),
) -> mlua::Result<bool> {
    Ok(dialogues.borrow_mut().signal(&name, value.map_or(Value::Bool(true), |value| value.0)))
}

fn await_signal(_: &Lua, dialogues: &RefCell<Dialogues>, (id, name): (u32, String)) -> mlua::Result<()> {
    dialogues.borrow_mut().await_signal(DialogueId(id), name);
    Ok(())
}

/// The signal's value if it has come, and whether the wait is over, as it also is once the dialogue is gone.
fn take_signal(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, is_timeout): (u32, bool),
) -> mlua::Result<(Option<Notation>, bool)> {
    let (mut dialogues, id) = (dialogues.borrow_mut(), DialogueId(id));
    let gives_up = is_timeout || dialogues.signalling.tcap.protocol(id).is_none();
    let value = dialogues.take_signal(id, gives_up);
    let is_over = gives_up || value.is_some();
    Ok((value.map(Notation), is_over))
}

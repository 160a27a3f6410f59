//! The functions behind `dialogue.lua`. They take text as copies, which costs mlua less than lending it.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;

use inbench_lab::protocols;
use inbench_lua::convert::{self, Notation};
use inbench_lua::{Request, raise, unmetered};
use inbench_notation::{Fields, Value, map};
use inbench_signalling::Received;
use inbench_tcap::{ContextKind, DialogueId, RequestError};
use mlua::{BString, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Table, Variadic};

use super::dialogues::Dialogues;

pub(super) fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
    lua: &Lua,
    dialogues: &Rc<RefCell<Dialogues>>,
    function: fn(&Lua, &RefCell<Dialogues>, A) -> mlua::Result<R>,
) -> mlua::Result<mlua::Function> {
    let dialogues = dialogues.clone();
    lua.create_function(move |lua, arguments| function(lua, &dialogues, arguments))
}

pub(super) fn host(lua: &Lua, dialogues: &Rc<RefCell<Dialogues>>) -> mlua::Result<Table> {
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
        ("field", bind(lua, dialogues, field)?),
        ("fields", bind(lua, dialogues, fields)?),
        ("record", bind(lua, dialogues, record)?),
        ("speaks", bind(lua, dialogues, speaks)?),
        ("stateless", bind(lua, dialogues, stateless)?),
    ])
}

fn now(_: &Lua, dialogues: &RefCell<Dialogues>, (): ()) -> mlua::Result<f64> {
    let dialogues = dialogues.borrow();
    Ok(dialogues.now.duration_since(dialogues.start).as_secs_f64())
}

/// What came next: its name, or `true` if it is the one expected; its value or its bytes; and with bytes,
/// the place of their type. In place of the name, `nil` if nothing has come and `false` if nothing will.
fn take(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, expected, pattern): (u32, Option<String>, mlua::Value),
) -> mlua::Result<(mlua::Value, mlua::Value, Option<usize>)> {
    let (id, expected, pattern) = (DialogueId(id), expected.as_deref(), convert::optional(&pattern)?);
    let gone = Ok((mlua::Value::Boolean(false), mlua::Nil, None));
    let mut dialogues = dialogues.borrow_mut();
    let Some(dialogue) = dialogues.get(id) else { return gone };
    let (protocol, received) = (dialogue.protocol, dialogue.unread.pop_front());
    if let Some(Received::Invoke(invocation, _)) = &received {
        dialogue.last_taken = Some(*invocation);
    }
    let name = received.as_ref().map(Received::name);
    if let Some(expected) = expected
        && (pattern.is_some() || name != Some(expected))
    {
        inbench_signalling::check_expectation(protocol, expected, pattern.as_ref()).map_err(raise)?;
    }
    let Some((name, received)) = name.zip(received) else {
        return if dialogues.is_open(id) { Ok((mlua::Nil, mlua::Nil, None)) } else { gone };
    };
    match expected {
        // A caller may hang up at any time.
        Some(expected) if expected != name && matches!(name, "end" | "abort") => return gone,
        Some(expected) => meet(expected, pattern.as_ref(), &received).map_err(raise)?,
        None => {}
    }
    unmetered(lua, || {
        let name = if expected.is_some() { mlua::Value::Boolean(true) } else { name.into_lua(lua)? };
        match &received {
            Received::Invoke(_, argument)
                if let Some((bytes, place)) = dialogues.types.defer(protocol, argument) =>
            {
                Ok((name, mlua::Value::String(lua.create_string(bytes)?), Some(place)))
            }
            _ => Ok((name, convert::to_lua(lua, &received.value())?, None)),
        }
    })
}

fn meet(expected: &str, pattern: Option<&Value>, received: &Received) -> Result<(), String> {
    let name = received.name();
    if name != expected {
        return Err(format!("expected {expected}, but got {name} {}", received.value().brief()));
    }
    let mut checks =
        pattern.into_iter().flat_map(|pattern| inbench_patterns::checks(pattern, Some(&received.value())));
    match checks.find(|check| !check.holds) {
        Some(check) => {
            Err(format!("{name}.{}: expected {}, but got {}", check.field, check.expected, check.actual))
        }
        None => Ok(()),
    }
}

fn field(
    lua: &Lua,
    dialogues: &RefCell<Dialogues>,
    (bytes, place, key): (BString, usize, String),
) -> mlua::Result<mlua::Value> {
    let value =
        dialogues.borrow().types.get(place).map(|ty| ty.field(&bytes, &key)).transpose().map_err(raise)?;
    value.flatten().map_or(Ok(mlua::Nil), |value| unmetered(lua, || convert::to_lua(lua, &value)))
}

fn fields(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (bytes, place): (BString, usize),
) -> mlua::Result<Option<Notation>> {
    Ok(dialogues.borrow().types.get(place).and_then(|ty| ty.all_fields(&bytes)).map(Notation))
}

fn record(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    table: mlua::Value,
) -> mlua::Result<(Option<bool>, Option<String>)> {
    let now = dialogues.borrow().now;
    super::records::record(now, &table)
}

fn speaks(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (protocol, context): (String, Option<String>),
) -> mlua::Result<()> {
    let context = context.map(|context| context.parse()).transpose().map_err(raise)?;
    dialogues.borrow_mut().signalling.speak(protocols::named(&protocol).map_err(raise)?, context);
    Ok(())
}

fn stateless(_: &Lua, dialogues: &RefCell<Dialogues>, (): ()) -> mlua::Result<()> {
    dialogues.borrow_mut().is_stateless = true;
    Ok(())
}

/// The dialogues, for something that reaches from one to another.
fn together(dialogues: &RefCell<Dialogues>) -> mlua::Result<RefMut<'_, Dialogues>> {
    let dialogues = Some(dialogues.borrow_mut()).filter(|dialogues| !dialogues.is_stateless);
    dialogues.ok_or_else(|| raise("a service that calls stateless() can neither signal nor start dialogues"))
}

/// Whether the dialogue is still there.
fn invoke(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, name, argument): (u32, String, mlua::Value),
) -> mlua::Result<bool> {
    let id = DialogueId(id);
    let argument = (!argument.is_nil())
        .then(|| convert::from_lua(&argument))
        .transpose()
        .map_err(|error| raise(error.within(&name)))?;
    let dialogues = &mut *dialogues.borrow_mut();
    dialogues.follow_own(id, argument.as_ref());
    let Some(protocol) = dialogues.signalling.tcap.protocol(dialogues.gprs.current(id)) else {
        return Ok(false);
    };
    match dialogues.invoke(id, protocol.operation(&name).map_err(raise)?, argument.as_ref()) {
        Ok(()) => Ok(true),
        Err(RequestError::Value(error)) => Err(raise(error.within(&name))),
        Err(error) => Err(raise(error)),
    }
}

fn request(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, method, name, value): (u32, String, String, mlua::Value),
) -> mlua::Result<()> {
    let (id, request) =
        (DialogueId(id), Request::parse(&method, name, convert::optional(&value)?).map_err(raise)?);
    let dialogues = &mut *dialogues.borrow_mut();
    let answered = dialogues.get(id).and_then(|dialogue| dialogue.last_taken);
    match dialogues.request(id, answered, &request) {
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
        .is_some_and(|it| inbench_signalling::has(it.protocol, &operation, &path)))
}

fn info(_: &Lua, dialogues: &RefCell<Dialogues>, id: u32) -> mlua::Result<Option<Notation>> {
    let (mut dialogues, id) = (dialogues.borrow_mut(), DialogueId(id));
    let last_taken = dialogues.get(id).and_then(|dialogue| dialogue.last_taken);
    let open = dialogues.signalling.describe_with(dialogues.gprs.current(id), last_taken);
    Ok(open.or_else(|| dialogues.get(id).map(|it| map! { "protocol" => it.protocol.name })).map(Notation))
}

fn begin(_: &Lua, dialogues: &RefCell<Dialogues>, Notation(options): Notation) -> mlua::Result<u32> {
    let mut dialogues = together(dialogues)?;
    let options = Fields::of(&options, ["protocol", "context"]).map_err(raise)?;
    let protocol = options.optional("protocol", |name| protocols::named(name.to_str()?)).map_err(raise)?;
    let protocol = protocol.unwrap_or(dialogues.lab.cap.protocol.0);
    let named = |name: &Value| match name {
        Value::Bool(false) => Ok(None),
        _ => name.to_str()?.parse().map(Some),
    };
    let standard =
        || protocol.context(ContextKind::ScfInitiated).or(protocol.context(ContextKind::Call))?.parse().ok();
    let context = options.optional("context", named).map_err(raise)?.unwrap_or_else(standard);
    Ok(dialogues.begin(protocol, context).map_err(raise)?.0)
}

fn signal(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (name, value): (String, Option<Notation>),
) -> mlua::Result<bool> {
    Ok(together(dialogues)?.signal(&name, value.map_or(Value::Bool(true), |value| value.0)))
}

fn await_signal(_: &Lua, dialogues: &RefCell<Dialogues>, (id, name): (u32, String)) -> mlua::Result<()> {
    together(dialogues)?.await_signal(DialogueId(id), name);
    Ok(())
}

/// The signal's value if it has come, and whether the wait is over, as it also is once the dialogue is gone.
fn take_signal(
    _: &Lua,
    dialogues: &RefCell<Dialogues>,
    (id, is_timeout): (u32, bool),
) -> mlua::Result<(Option<Notation>, bool)> {
    let (mut dialogues, id) = (dialogues.borrow_mut(), DialogueId(id));
    let gives_up = is_timeout || !dialogues.is_open(id);
    let value = dialogues.take_signal(id, gives_up);
    let is_over = gives_up || value.is_some();
    Ok((value.map(Notation), is_over))
}

//! The functions behind `call.lua`. Each works on the call whose script is running.
//!
//! Those that look for something give `nil` if it has not come, and `false` if it will not.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_lab::{Lab, protocols};
use inbench_lua::convert::{self, Notation};
use inbench_lua::{raise, refuse_other_keys, unmetered};
use inbench_notation::{Error, Map, Value, map};
use inbench_patterns::Check;
use inbench_reports::{Judgement, Verdict};
use inbench_ssp::{CallId, DefaultHandling, Leg, Offer, ShortMessage};
use inbench_tcap::ContextKind;
use mlua::{FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, LuaString, Table};

use super::call::{Call, MAX_UNREAD, Serial, short_form};
use super::exchange::{Exchange, NORMAL_CLEARING};
use super::numbers;
use super::template::{self, Template};

const NEVER: mlua::Value = mlua::Value::Boolean(false);
const REENTERED: &str = "a metamethod cannot act on the call while its table is being read";
/// Q.850.
const CAUSES: std::ops::RangeInclusive<u8> = 1..=127;

/// The `call` before a method's colon, as the type that costs least to take.
type Receiver = bool;

struct Context<'a> {
    lua: &'a Lua,
    exchange: &'a mut Exchange,
    serial: Serial,
}

pub(super) fn host(lua: &Lua, lab: &Lab, exchange: &Rc<RefCell<Exchange>>) -> mlua::Result<Table> {
    let (timed, loading) = (exchange.clone(), exchange.clone());
    let now = move |_: &Lua, ()| {
        let exchange = timed.try_borrow().map_err(|_| raise(REENTERED))?;
        Ok(exchange.now.duration_since(exchange.start).as_secs_f64())
    };
    let template = move |lua: &Lua, Notation(setup)| {
        let template = Template::new(lua, &setup).map_err(raise)?;
        Ok(match loading.try_borrow() {
            Ok(exchange) if exchange.current.is_none() => template.prepared(exchange.service.protocol.0),
            _ => template,
        })
    };
    let host = lua.create_table_from([
        ("now", lua.create_function(now)?),
        ("dial", bind(lua, exchange, |cx, arguments| start(cx, arguments, dial))?),
        ("send_sms", bind(lua, exchange, |cx, arguments| start(cx, arguments, send_sms))?),
        ("route", bind(lua, exchange, route)?),
        ("ring", bind(lua, exchange, ring)?),
        ("answer", bind(lua, exchange, answer)?),
        ("hang_up", bind(lua, exchange, hang_up)?),
        ("press", bind(lua, exchange, press)?),
        ("deliver", bind(lua, exchange, deliver)?),
        ("goes_on", bind(lua, exchange, goes_on)?),
        ("is_connected", bind(lua, exchange, is_connected)?),
        ("has_dialogue", bind(lua, exchange, has_dialogue)?),
        ("take", bind(lua, exchange, take)?),
        ("miss", bind(lua, exchange, miss)?),
        ("check", bind(lua, exchange, check)?),
        ("judge", bind(lua, exchange, judge)?),
    ])?;
    let service = &exchange.borrow().service;
    let ssf = lua.create_table()?;
    ssf.set("template", lua.create_function(template)?)?;
    ssf.set("number_list", lua.create_function(numbers::open)?)?;
    ssf.set("protocol", service.protocol.0.name)?;
    ssf.set("family", if protocols::is_cap(service.protocol.0) { "cap" } else { "inap" })?;
    ssf.set("number", service.number.to_string())?;
    ssf.set("calling", lab.numbers.calling.to_string())?;
    let names = ssf.pairs::<String, mlua::Value>().map(|pair| Ok(pair?.0)).collect::<mlua::Result<_>>()?;
    refuse_other_keys(lua, &ssf, names)?;
    host.set("ssf", ssf)?;
    host.set("patience", exchange.borrow().patience.as_secs_f64())?;
    Ok(host)
}

/// Wraps a function so that the call has seen what the switch did about it when the script goes on.
fn bind<A: FromLuaMulti + 'static, R: IntoLuaMulti + 'static>(
    lua: &Lua,
    exchange: &Rc<RefCell<Exchange>>,
    function: fn(&mut Context<'_>, A) -> mlua::Result<R>,
) -> mlua::Result<Function> {
    let exchange = exchange.clone();
    lua.create_function(move |lua, arguments| {
        let exchange = &mut *exchange.try_borrow_mut().map_err(|_| raise(REENTERED))?;
        let serial = exchange.current.ok_or_else(|| raise("this can only be done in a call"))?;
        let outcome = function(&mut Context { lua, exchange, serial }, arguments);
        exchange.drain();
        outcome
    })
}

impl Context<'_> {
    fn call(&mut self) -> &mut Call {
        self.exchange.calls.get_mut(&self.serial).expect("a script runs only while its call is open")
    }

    fn id(&mut self) -> mlua::Result<CallId> {
        self.call().id.ok_or_else(|| raise("nothing has been dialled yet"))
    }

    fn check_is_new(&mut self) -> mlua::Result<()> {
        self.call().id.map_or(Ok(()), |_| Err(raise("a script makes one call or sends one short message")))
    }

    fn leg(&mut self, party: &str) -> mlua::Result<&mut Option<Leg>> {
        self.id()?;
        match party {
            "caller" => Ok(&mut self.call().caller),
            "called" => Ok(&mut self.call().called),
            other => Err(raise(Error::unknown("party", other, ["caller", "called"]))),
        }
    }

    /// The called party does something, if it is still there.
    fn send_backward(&mut self, name: &'static str, parameters: Map) -> mlua::Result<Option<bool>> {
        self.id()?;
        if let Some(leg) = self.call().called {
            self.exchange.control.handle_message(self.exchange.now, leg, name, parameters);
        }
        goes_on(self, ())
    }

    /// Gives the error that stops the script.
    fn stop(&mut self, judgement: Judgement) -> mlua::Error {
        self.call().judge(judgement);
        raise("the call is judged")
    }

    fn check(&mut self, subject: &str, pattern: &Value, actual: Option<&Value>) -> mlua::Result<()> {
        if inbench_patterns::matches(pattern, actual) {
            return Ok(());
        }
        let judgement = Judgement::of_checks(subject, &inbench_patterns::checks(pattern, actual));
        judgement.map_or(Ok(()), |judgement| Err(self.stop(judgement)))
    }

    fn expectation(&self, name: &str, pattern: &mlua::Value) -> mlua::Result<Option<Value>> {
        let pattern = convert::optional(pattern)?;
        inbench_signalling::check_expectation(self.exchange.service.protocol.0, name, pattern.as_ref())
            .map_err(raise)?;
        Ok(pattern)
    }

    fn fail_on_arrival(&mut self, reason: String, expected: &str, actual: String) -> mlua::Error {
        let check = Check::of_arrival(expected, actual);
        self.stop(Judgement { failed_checks: vec![check], ..Judgement::new(Verdict::Fail, reason) })
    }
}

/// Starts the call or the short message from a template, or from a table that makes one.
fn start(
    cx: &mut Context<'_>,
    (_, setup, values): (Receiver, mlua::Value, mlua::Value),
    offer: fn(&mut Context<'_>, &Template) -> mlua::Result<()>,
) -> mlua::Result<()> {
    cx.check_is_new()?;
    let (mut kept, mut made);
    let template = if let Some(template) = setup.as_userdata() {
        kept = template
            .borrow_mut::<Template>()
            .map_err(|_| raise("a setup is a table, or what ssf.template gives"))?;
        &mut *kept
    } else {
        made = convert::from_lua(&setup).and_then(|setup| Template::new(cx.lua, &setup)).map_err(raise)?;
        &mut made
    };
    if !values.is_nil() && !values.is_table() {
        return Err(raise("the values for a setup are a table, such as { dialled = \"0800\" }"));
    }
    template.fill(values.as_table(), cx.serial)?;
    offer(cx, template)
}

fn dial(cx: &mut Context<'_>, template: &Template) -> mlua::Result<()> {
    let (iam, initial_dp) = (template.iam().clone(), Some(template.initial_dp()));
    if iam.is_empty() {
        return Err(raise("a call needs an `iam`"));
    }
    let Exchange { service, control, now, trigger, .. } = cx.exchange;
    trigger.service_key = template.service_key.unwrap_or(service.service_key);
    trigger.detection_point = template.detection_point.unwrap_or(service.detection_point).into();
    let offer =
        Offer { iam, trigger: Some(trigger), initial_dp, digits: template.digits.clone(), is_observed: true };
    let leg = control.offer(*now, offer);
    cx.call().caller = Some(leg);
    cx.exchange.identify(cx.serial, leg.call());
    Ok(())
}

fn send_sms(cx: &mut Context<'_>, template: &Template) -> mlua::Result<()> {
    let protocol = cx.exchange.service.protocol.0;
    if protocol.context(ContextKind::Sms).is_none() {
        return Err(raise(format!("{} has no short message control; use cap3 or cap4", protocol.name)));
    }
    let initial_dp = template.initial_dp().clone();
    cx.call().recipient = Some(short_form(initial_dp.get("destinationSubscriberNumber")));
    let Exchange { service, control, now, sms_scf, .. } = cx.exchange;
    let message = ShortMessage {
        scf: *sms_scf,
        service_key: template.service_key.unwrap_or(service.service_key),
        default_handling: DefaultHandling::Release,
        initial_dp,
        is_observed: true,
    };
    let id = control.offer_short_message(*now, message);
    cx.exchange.identify(cx.serial, id);
    Ok(())
}

/// The number to which the switch has sent the call or the short message.
fn route(cx: &mut Context<'_>, (): ()) -> mlua::Result<mlua::Value> {
    cx.id()?;
    let (lua, call) = (cx.lua, cx.call());
    match call.route.take() {
        Some(number) => unmetered(lua, || number.into_lua(lua)),
        None if call.caller.is_none() && call.recipient.is_none() => Ok(NEVER),
        None => Ok(mlua::Nil),
    }
}

fn ring(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    let indicators = map! { "calledPartysStatus" => "subscriberFree" };
    cx.send_backward("ACM", Map::from_iter([("backwardCallIndicators", indicators)]))
}

fn answer(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    cx.send_backward("ANM", Map::new())
}

fn hang_up(cx: &mut Context<'_>, (party, cause): (String, Option<i64>)) -> mlua::Result<Option<bool>> {
    let cause = cause.map_or(Some(NORMAL_CLEARING), |it| it.try_into().ok()).filter(|it| CAUSES.contains(it));
    let cause = cause.ok_or_else(|| raise(format!("a cause is {} to {}", CAUSES.start(), CAUSES.end())))?;
    if let Some(leg) = cx.leg(&party)?.take() {
        cx.exchange.release(leg, cause);
    }
    goes_on(cx, ())
}

fn press(cx: &mut Context<'_>, (party, Notation(keys)): (String, Notation)) -> mlua::Result<Option<bool>> {
    let keys = template::digits(&keys).map_err(raise)?;
    if let Some(leg) = *cx.leg(&party)? {
        cx.exchange.control.handle_mid_call(cx.exchange.now, leg, &keys);
    }
    goes_on(cx, ())
}

fn deliver(cx: &mut Context<'_>, failure: Option<Notation>) -> mlua::Result<Option<bool>> {
    let id = cx.id()?;
    cx.exchange.control.finish_short_message(cx.exchange.now, id, failure.map_or(Ok(()), |it| Err(it.0)));
    goes_on(cx, ())
}

/// Whether the switch waits for no instruction. Each act of a party gives this too.
fn goes_on(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    let id = cx.id()?;
    Ok((!cx.exchange.control.awaits_instructions(id)).then_some(true))
}

/// Whether the called party that the script knows of is still in the call.
fn is_connected(cx: &mut Context<'_>, (): ()) -> mlua::Result<bool> {
    Ok(cx.call().called.is_some() && cx.call().route.is_none())
}

fn has_dialogue(cx: &mut Context<'_>, (): ()) -> mlua::Result<bool> {
    let id = cx.id()?;
    Ok(cx.exchange.control.has_dialogue(id))
}

/// The name and the value of what the SCP sent next. With `skips`, of the next that is called `expected`.
fn take(
    cx: &mut Context<'_>,
    (expected, pattern, skips): (Option<LuaString>, mlua::Value, bool),
) -> mlua::Result<(mlua::Value, Option<Notation>)> {
    let (id, expected) = (cx.id()?, expected.as_ref().map(LuaString::to_str).transpose()?);
    let is_wanted = |name| !skips || expected.as_deref() == Some(name);
    let Some(received) = std::iter::from_fn(|| cx.call().unread.pop_front()).find(|it| is_wanted(it.name()))
    else {
        if cx.call().has_lost_instructions {
            return Err(raise(format!("the script has left more than {MAX_UNREAD} instructions unread")));
        }
        return Ok((if cx.exchange.control.has_dialogue(id) { mlua::Nil } else { NEVER }, None));
    };
    let (name, value) = (received.name(), received.value());
    if let Some(expected) = expected.as_deref() {
        let pattern = cx.expectation(expected, &pattern)?;
        if expected != name {
            let reason = format!("{name} came, expected {expected}");
            return Err(cx.fail_on_arrival(reason, expected, format!("{name} {}", value.brief())));
        }
        cx.call().excuse(name);
        pattern.map_or(Ok(()), |pattern| cx.check(name, &pattern, Some(&value)))?;
    }
    Ok((name.into_lua(cx.lua)?, Some(Notation(value))))
}

/// What was expected did not come in `seconds`, or with none, before the dialogue ended.
fn miss(
    cx: &mut Context<'_>,
    (name, pattern, seconds): (String, mlua::Value, Option<f64>),
) -> mlua::Result<()> {
    cx.expectation(&name, &pattern)?;
    let when = seconds.map_or("before the dialogue ended".into(), |seconds| format!("within {seconds} s"));
    Err(cx.fail_on_arrival(format!("no {name} came {when}"), &name, "nothing".into()))
}

fn check(
    cx: &mut Context<'_>,
    (subject, actual, Notation(pattern)): (String, mlua::Value, Notation),
) -> mlua::Result<()> {
    let actual = convert::optional(&actual)?;
    inbench_patterns::validate_against(&pattern, actual.as_ref()).map_err(raise)?;
    cx.check(&subject, &pattern, actual.as_ref())
}

fn judge(cx: &mut Context<'_>, (is_failure, reason): (bool, String)) -> mlua::Result<()> {
    Err(cx.stop(Judgement::new(if is_failure { Verdict::Fail } else { Verdict::Inconclusive }, reason)))
}

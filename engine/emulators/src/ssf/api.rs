//! The functions behind `call.lua`. Each works on the call whose script is running.
//!
//! Those that look for something give `nil` if it has not come, and `false` if it will not.

use std::cell::RefCell;
use std::rc::Rc;

use inbench_lab::{Lab, protocols};
use inbench_lua::convert::{self, Notation};
use inbench_lua::{raise, refuse_other_keys, unmetered};
use inbench_notation::{Map, map};
use inbench_reports::{Judgement, Verdict};
use inbench_signalling::Received;
use inbench_ssp::{DefaultHandling, Offer, ShortMessage};
use inbench_tcap::ContextKind;
use mlua::{FromLuaMulti, Function, IntoLua, IntoLuaMulti, Lua, LuaString, Table};

use super::call::{Kind, MAX_UNREAD, short_form};
use super::context::{Context, goes_on};
use super::exchange::{Exchange, NORMAL_CLEARING};
use super::template::{self, Template};
use super::{by_hand, gprs_acts, numbers};

const NEVER: mlua::Value = mlua::Value::Boolean(false);
const REENTERED: &str = "a metamethod cannot act on the call while its table is being read";
/// Q.850.
const CAUSES: std::ops::RangeInclusive<u8> = 1..=127;

/// The `call` before a method's colon, as the type that costs least to take.
type Receiver = bool;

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
    let (declaring, own_lab) = (exchange.clone(), lab.clone());
    let declare_by_hand = move |lua: &Lua, (protocol, context): (String, Option<String>)| {
        let mut exchange = declaring.try_borrow_mut().map_err(|_| raise(REENTERED))?;
        exchange.play_by_hand(lua, &own_lab, &protocol, context.as_deref())
    };
    let host = lua.create_table_from([
        ("now", lua.create_function(now)?),
        ("dial", bind(lua, exchange, |cx, arguments| start(cx, arguments, dial))?),
        ("send_sms", bind(lua, exchange, |cx, arguments| start(cx, arguments, send_sms))?),
        ("start_gprs", bind(lua, exchange, |cx, arguments| start(cx, arguments, gprs_acts::start))?),
        ("activate", bind(lua, exchange, gprs_acts::activate)?),
        ("transfer", bind(lua, exchange, gprs_acts::transfer)?),
        ("change_position", bind(lua, exchange, gprs_acts::change_position)?),
        ("deactivate", bind(lua, exchange, gprs_acts::deactivate)?),
        ("detach", bind(lua, exchange, |cx, ()| gprs_acts::deactivate(cx, None))?),
        ("is_active", bind(lua, exchange, gprs_acts::is_active)?),
        ("dial_more", bind(lua, exchange, dial_more)?),
        ("added", bind(lua, exchange, added)?),
        ("end_period", bind(lua, exchange, end_period)?),
        ("route", bind(lua, exchange, route)?),
        ("ring", bind(lua, exchange, ring)?),
        ("answer", bind(lua, exchange, answer)?),
        ("hang_up", bind(lua, exchange, hang_up)?),
        ("press", bind(lua, exchange, press)?),
        ("deliver", bind(lua, exchange, deliver)?),
        ("goes_on", bind(lua, exchange, goes_on)?),
        ("is_connected", bind(lua, exchange, is_connected)?),
        ("has_dialogue", bind(lua, exchange, has_dialogue)?),
        ("begin", bind(lua, exchange, by_hand::begin)?),
        ("accept", bind(lua, exchange, by_hand::accept)?),
        ("can_send", bind(lua, exchange, by_hand::can_send)?),
        ("request", bind(lua, exchange, by_hand::request)?),
        ("take", bind(lua, exchange, take)?),
        ("miss", bind(lua, exchange, miss)?),
        ("check", bind(lua, exchange, check)?),
        ("judge", bind(lua, exchange, judge)?),
    ])?;
    let service = &exchange.borrow().service;
    let ssf = lua.create_table()?;
    ssf.set("template", lua.create_function(template)?)?;
    ssf.set("by_hand", lua.create_function(declare_by_hand)?)?;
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
    if let Some(octets) = &template.charging_result {
        control.set_charging_result(*now, leg.call(), octets);
    }
    (cx.call().caller, cx.call().behaviour_of_added) = (Some(leg), template.added);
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
    let Exchange { service, control, now, standard_scf, .. } = cx.exchange;
    let message = ShortMessage {
        scf: *standard_scf,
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

/// The leg and the number of the next party whom the SCP has added.
fn added(cx: &mut Context<'_>, (): ()) -> mlua::Result<(mlua::Value, Option<String>)> {
    let id = cx.id()?;
    let next = cx.call().added.iter_mut().find_map(|party| Some((party.leg_number, party.route.take()?)));
    Ok(match next {
        Some((leg_number, number)) => (mlua::Value::Integer(leg_number.into()), Some(number)),
        None if cx.exchange.control.has_dialogue(id) => (mlua::Nil, None),
        None => (NEVER, None),
    })
}

fn dial_more(cx: &mut Context<'_>, digits: String) -> mlua::Result<Option<bool>> {
    if digits.is_empty() || !digits.chars().all(|digit| matches!(digit, '0'..='9' | 'A'..='F')) {
        return Err(raise(format!("{digits:?} are no digits; write 0 to 9 and A to E, and F for the end")));
    }
    cx.id()?;
    if let Some(leg) = cx.call().caller {
        let parameters = Map::from_iter([("subsequentNumber", map! { "digits" => digits })]);
        cx.exchange.control.handle_message(cx.exchange.now, leg, "SAM", parameters);
    }
    goes_on(cx, ())
}

fn end_period(cx: &mut Context<'_>, result: Option<Notation>) -> mlua::Result<Option<bool>> {
    let (id, now) = (cx.id()?, cx.exchange.now);
    if let Some(Notation(octets)) = result {
        cx.exchange.control.set_charging_result(now, id, &octets.to_bytes().map_err(raise)?);
    }
    cx.exchange.control.end_charging_period(now, id);
    goes_on(cx, ())
}

fn ring(cx: &mut Context<'_>, party: mlua::Value) -> mlua::Result<Option<bool>> {
    let indicators = map! { "calledPartysStatus" => "subscriberFree" };
    cx.send_backward(&party, "ACM", Map::from_iter([("backwardCallIndicators", indicators)]))
}

fn answer(cx: &mut Context<'_>, party: mlua::Value) -> mlua::Result<Option<bool>> {
    let leg = *cx.leg(&party)?;
    if leg.is_some() && leg == cx.call().called {
        cx.call().course.called_party_answers();
    }
    cx.send_backward(&party, "ANM", Map::new())
}

fn hang_up(cx: &mut Context<'_>, (party, cause): (mlua::Value, Option<i64>)) -> mlua::Result<Option<bool>> {
    let cause = cause.map_or(Some(NORMAL_CLEARING), |it| it.try_into().ok()).filter(|it| CAUSES.contains(it));
    let cause = cause.ok_or_else(|| raise(format!("a cause is {} to {}", CAUSES.start(), CAUSES.end())))?;
    let called = cx.call().called;
    if let Some(leg) = cx.leg(&party)?.take() {
        if called == Some(leg) {
            cx.call().course.called_party_hangs_up();
        }
        cx.exchange.release(leg, cause);
    }
    goes_on(cx, ())
}

fn press(
    cx: &mut Context<'_>,
    (party, Notation(keys)): (mlua::Value, Notation),
) -> mlua::Result<Option<bool>> {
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

/// Whether the called party that the script knows of is still in the call.
fn is_connected(cx: &mut Context<'_>, (): ()) -> mlua::Result<bool> {
    if cx.call().kind == Kind::Gprs {
        return gprs_acts::is_active(cx, None);
    }
    Ok(cx.call().called.is_some() && cx.call().route.is_none())
}

fn has_dialogue(cx: &mut Context<'_>, (): ()) -> mlua::Result<bool> {
    cx.has_dialogue()
}

/// The name and the value of what the SCP sent next. With `skips`, of the next that is called `expected`.
fn take(
    cx: &mut Context<'_>,
    (expected, pattern, skips): (Option<LuaString>, mlua::Value, bool),
) -> mlua::Result<(mlua::Value, Option<Notation>)> {
    let (is_open, expected) = (cx.has_dialogue()?, expected.as_ref().map(LuaString::to_str).transpose()?);
    let is_wanted = |name| !skips || expected.as_deref() == Some(name);
    let Some(received) = std::iter::from_fn(|| cx.call().unread.pop_front()).find(|it| is_wanted(it.name()))
    else {
        if cx.call().has_lost_instructions {
            return Err(raise(format!("the script has left more than {MAX_UNREAD} instructions unread")));
        }
        return Ok((if is_open { mlua::Nil } else { NEVER }, None));
    };
    if let (Some(by_hand), Received::Invoke(invocation, _)) = (&mut cx.exchange.by_hand, &received) {
        by_hand.note_taken(cx.serial, *invocation);
    }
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

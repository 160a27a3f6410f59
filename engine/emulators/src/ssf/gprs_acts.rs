//! The functions behind the GPRS methods of `call.lua`. A `context` is a PDP id within a session.

use inbench_lua::convert::Notation;
use inbench_lua::raise;
use inbench_notation::{Error, Map};
use inbench_ssp::{DefaultHandling, GprsAct, GprsOffer};
use inbench_tcap::ContextKind;

use super::call::Kind;
use super::context::{Context, goes_on};
use super::template::Template;

/// NSAPI leaves room for eleven at a time, and the id is one octet.
const PDP_IDS: std::ops::RangeInclusive<i64> = 0..=255;

pub(super) fn start(cx: &mut Context<'_>, template: &Template) -> mlua::Result<()> {
    let exchange = &mut *cx.exchange;
    let protocol = exchange.service.protocol.0;
    if protocol.context(ContextKind::Gprs).is_none() {
        return Err(raise(format!("{} has no GPRS control; use cap3 or cap4", protocol.name)));
    }
    let offer = GprsOffer {
        scf: exchange.standard_scf,
        service_key: template.service_key.unwrap_or(exchange.service.service_key),
        default_handling: DefaultHandling::Release,
        initial_dp: template.initial_dp().clone(),
        is_observed: true,
    };
    let id = exchange.control.offer_gprs(exchange.now, &offer);
    exchange.identify(cx.serial, id);
    (cx.call().kind, cx.call().recipient) = (Kind::Gprs, Some(String::new()));
    Ok(())
}

fn act(cx: &mut Context<'_>, act: GprsAct) -> mlua::Result<Option<bool>> {
    let id = cx.id()?;
    if cx.call().kind != Kind::Gprs {
        return Err(raise("this is for GPRS; begin with call:start_gprs"));
    }
    cx.exchange.control.handle_gprs(cx.exchange.now, id, act);
    goes_on(cx, ())
}

fn pdp_id(context: i64) -> mlua::Result<u8> {
    context.try_into().map_err(|_| raise(format!("a PDP id is {} to {}", PDP_IDS.start(), PDP_IDS.end())))
}

pub(super) fn activate(
    cx: &mut Context<'_>,
    (context, fields): (i64, Option<Notation>),
) -> mlua::Result<Option<bool>> {
    let fields = match fields {
        Some(Notation(fields)) => {
            let protocol = cx.exchange.service.protocol.0;
            inbench_signalling::check_expectation(protocol, "initialDPGPRS", Some(&fields)).map_err(raise)?;
            fields.as_map().cloned().ok_or_else(|| raise(Error::expected("a table", &fields)))?
        }
        None => Map::new(),
    };
    act(cx, GprsAct::Activate { context: pdp_id(context)?, fields })
}

pub(super) fn transfer(
    cx: &mut Context<'_>,
    (octets, context): (i64, Option<i64>),
) -> mlua::Result<Option<bool>> {
    let octets = octets.try_into().map_err(|_| raise("a volume is 0 or more octets"))?;
    act(cx, GprsAct::Transfer { context: context.map(pdp_id).transpose()?, octets })
}

pub(super) fn change_position(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    act(cx, GprsAct::Move)
}

pub(super) fn deactivate(cx: &mut Context<'_>, context: Option<i64>) -> mlua::Result<Option<bool>> {
    act(cx, GprsAct::End { context: context.map(pdp_id).transpose()? })
}

pub(super) fn is_active(cx: &mut Context<'_>, context: Option<i64>) -> mlua::Result<bool> {
    let id = cx.id()?;
    Ok(cx.exchange.control.is_gprs_active(id, context.map(pdp_id).transpose()?))
}

//! The call whose script is running, as the functions that the script calls see it.

use inbench_lua::{convert, raise};
use inbench_notation::{Error, Map, Value};
use inbench_patterns::Check;
use inbench_reports::{Judgement, Verdict};
use inbench_ssp::{CallId, Leg};
use mlua::Lua;

use super::by_hand::{Declared, FAULT};
use super::call::{Call, Serial};
use super::exchange::Exchange;

pub(super) struct Context<'a> {
    pub(super) lua: &'a Lua,
    pub(super) exchange: &'a mut Exchange,
    pub(super) serial: Serial,
}

impl Context<'_> {
    pub(super) fn call(&mut self) -> &mut Call {
        self.exchange.calls.get_mut(&self.serial).expect("a script runs only while its call is open")
    }

    pub(super) fn id(&mut self) -> mlua::Result<CallId> {
        self.call().id.ok_or_else(|| raise("nothing has been dialled yet"))
    }

    pub(super) fn has_dialogue(&mut self) -> mlua::Result<bool> {
        if let Some(by_hand) = &self.exchange.by_hand {
            return Ok(by_hand.has_dialogue(self.serial));
        }
        let id = self.id()?;
        Ok(self.exchange.control.has_dialogue(id))
    }

    pub(super) fn check_is_new(&mut self) -> mlua::Result<()> {
        if self.exchange.by_hand.is_some() {
            return Err(raise(
                "once a call model of this run has called ssf.by_hand, there is no switch to dial on",
            ));
        }
        self.call().id.map_or(Ok(()), |_| Err(raise("a script makes one call or sends one short message")))
    }

    /// A party by its name, or by the number of a leg that the SCP has added. With none, the called party.
    pub(super) fn leg(&mut self, party: &mlua::Value) -> mlua::Result<&mut Option<Leg>> {
        self.id()?;
        let call = self.call();
        if let Some(number) = party.as_integer() {
            let added = call.added.iter_mut().find(|added| i64::from(added.leg_number) == number);
            return added
                .map(|added| &mut added.leg)
                .ok_or_else(|| raise(format!("the SCP has added no leg {number}")));
        }
        match party.as_string().map(|name| name.to_str()).transpose()?.as_deref() {
            Some("caller") => Ok(&mut call.caller),
            Some("called") => Ok(&mut call.called),
            None if party.is_nil() => Ok(&mut call.called),
            other => {
                Err(raise(Error::unknown("party", other.unwrap_or(party.type_name()), ["caller", "called"])))
            }
        }
    }

    /// A party who has been called does something, if it is still there.
    pub(super) fn send_backward(
        &mut self,
        party: &mlua::Value,
        name: &'static str,
        parameters: Map,
    ) -> mlua::Result<Option<bool>> {
        if let Some(leg) = *self.leg(party)? {
            self.exchange.control.handle_message(self.exchange.now, leg, name, parameters);
        }
        goes_on(self, ())
    }

    /// Gives the error that stops the script.
    pub(super) fn stop(&mut self, judgement: Judgement) -> mlua::Error {
        self.call().judge(judgement);
        raise("the call is judged")
    }

    pub(super) fn check(
        &mut self,
        subject: &str,
        pattern: &Value,
        actual: Option<&Value>,
    ) -> mlua::Result<()> {
        if inbench_patterns::matches(pattern, actual) {
            return Ok(());
        }
        let judgement = Judgement::of_checks(subject, &inbench_patterns::checks(pattern, actual));
        judgement.map_or(Ok(()), |judgement| Err(self.stop(judgement)))
    }

    pub(super) fn expectation(&self, name: &str, pattern: &mlua::Value) -> mlua::Result<Option<Value>> {
        let pattern = convert::optional(pattern)?;
        let protocol = match self.lua.app_data_ref::<Declared>() {
            Some(_) if name == FAULT => return Ok(pattern),
            Some(declared) => declared.protocol,
            None => self.exchange.service.protocol.0,
        };
        inbench_signalling::check_expectation(protocol, name, pattern.as_ref()).map_err(raise)?;
        Ok(pattern)
    }

    pub(super) fn fail_on_arrival(&mut self, reason: String, expected: &str, actual: String) -> mlua::Error {
        let check = Check::of_arrival(expected, actual);
        self.stop(Judgement { failed_checks: vec![check], ..Judgement::new(Verdict::Fail, reason) })
    }
}

/// Whether the switch waits for no instruction. Each act of a party gives this too.
pub(super) fn goes_on(cx: &mut Context<'_>, (): ()) -> mlua::Result<Option<bool>> {
    let id = cx.id()?;
    Ok((!cx.exchange.control.awaits_instructions(id)).then_some(true))
}

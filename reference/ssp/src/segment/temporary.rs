//! The temporary connection to an assisting switch or an IP (Q.1601 §10.1.5.2).

use inbench_notation::{Key, Map};

use super::resource::needs_both_ways;
use super::{Segment, State, Timer};
use crate::Leg;
use crate::control::{Context, Invoke, Objection, Refusal};
use crate::mapping::backward::Progress;
use crate::mapping::iam;
use crate::parameters::{cause, release};

#[derive(Debug)]
pub(super) struct Temporary {
    leg: Leg,
    invoke: Invoke,
    needs_both_ways: bool,
    /// Until the far end has answered the IAM, a release means that the operation has failed.
    is_established: bool,
    pub(super) is_answered: bool,
}

impl Segment {
    pub(super) fn temporary_leg(&self) -> Option<Leg> {
        if let State::Temporary(temporary) = &self.state { Some(temporary.leg) } else { None }
    }

    pub(super) fn establish(
        &mut self,
        cx: &mut Context,
        invoke: Invoke,
        argument: &Map,
    ) -> Result<(), Refusal> {
        let mut iam = iam::overlay(iam::originated(iam::assisting_address(argument)?), argument)?;
        if !self.check_bearer(cx)? {
            return Ok(());
        }
        self.treatment.update(argument);
        self.treatment.apply_to_iam(&mut iam);
        let (leg, needs_both_ways) = (self.send_iam(cx, iam), needs_both_ways(argument));
        self.enter(
            cx,
            State::Temporary(Temporary {
                leg,
                invoke,
                needs_both_ways,
                is_established: false,
                is_answered: false,
            }),
        );
        self.send_early_acm(cx);
        Ok(())
    }

    pub(super) fn handle_temporary(&mut self, cx: &mut Context, name: Key, message: Map) {
        let State::Temporary(temporary) = &mut self.state else { return };
        match &*name {
            "REL" => self.lose_temporary(cx),
            "ACM" | "CPG" | "CON" | "ANM" => {
                temporary.is_established = true;
                temporary.is_answered |= matches!(&*name, "CON" | "ANM");
                self.deadlines.stop(&[Timer::AddressComplete]);
                // A caller who only listens need not be answered, and charged, for it.
                let is_wanted = temporary.needs_both_ways || matches!(&*name, "ACM" | "CPG");
                if is_wanted && self.sent != Progress::Answered {
                    self.send_set_up(cx, &name, message);
                }
                self.start_charging(cx);
            }
            "INR" | "IDR" => self.relay(cx, name, message),
            _ => {}
        }
    }

    pub(super) fn give_up_temporary(&mut self, cx: &mut Context) {
        if let Some(leg) = self.temporary_leg() {
            cx.send_forward(leg, "REL", release(cause::TIMER_EXPIRY));
        }
        self.lose_temporary(cx);
    }

    fn lose_temporary(&mut self, cx: &mut Context) {
        if let (State::Temporary(temporary), Some(dialogue)) = (&self.state, self.dialogue)
            && !temporary.is_established
        {
            dialogue.fail(
                cx,
                temporary.invoke,
                Objection::TemporaryConnectionFailed.because("the far end has not accepted the call"),
            );
        }
        self.deadlines.stop(&[Timer::AddressComplete]);
        self.leave_resource(cx);
    }
}

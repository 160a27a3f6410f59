//! Runs the script of each call, and sees the call to its end.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Instant;

use inbench_io::outcome::{Failure, Result};
use inbench_lua::{Definition, ScriptError, Step};
use inbench_reports::{Judgement, Verdict};
use inbench_tcap::Alarms;

use super::call::Serial;
use super::exchange::Exchange;
use super::mix::{self, Rotation, Share};
use super::model::Model;
use super::plan::Plan;

pub(super) struct Players {
    pub(super) exchange: Rc<RefCell<Exchange>>,
    pub(super) models: Vec<Model>,
    rotation: Rotation,
    deadlines: Alarms<Serial>,
}

impl Players {
    pub(super) fn new(plan: &Plan<'_>, exchange: Exchange) -> Result<Self> {
        let exchange = Rc::new(RefCell::new(exchange));
        let load = |share: &Share| {
            let (script, settings) = (share.script.clone(), share.settings(plan.mix, plan.settings));
            Model::load(&Definition { library: plan.library.clone(), script, settings }, plan.lab, &exchange)
        };
        let models: Vec<Model> = plan.mix.iter().map(load).collect::<Result<_>>()?;
        let read: Vec<_> = models.iter().map(|model| &model.settings).collect();
        mix::check_settings(plan.mix, &read, plan.settings).map_err(|failure| {
            Failure::input(format!("{failure}\nThe built-in SCP takes its own settings from --scp-set."))
        })?;
        Ok(Self { exchange, models, rotation: Rotation::new(plan.mix), deadlines: Alarms::default() })
    }

    pub(super) fn start_call(&mut self, due: Instant) {
        let place = self.rotation.next();
        let serial = self.exchange.borrow_mut().add(place, due);
        let others = self.exchange.borrow().calls.len();
        self.play(serial, place, |model| model.start(serial, others));
    }

    /// Lets the scripts see what the switch has done.
    pub(super) fn dispatch(&mut self) {
        self.exchange.borrow_mut().drain();
        loop {
            let Some(serial) = self.exchange.borrow_mut().runnable.pop() else { return };
            self.wake(serial, false);
        }
    }

    /// Wakes at most `most` of the calls whose time has come.
    pub(super) fn handle_timeout(&mut self, now: Instant, most: usize) {
        // Taken first, so that a script that sleeps for no time cannot keep this loop going.
        let due: Vec<_> = self.deadlines.due(now).take(most).collect();
        for serial in due {
            self.wake(serial, true);
        }
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.deadlines.next_look()
    }

    /// Stops the call's script if that still runs, and hangs up.
    pub(super) fn interrupt(&mut self, serial: Serial, reason: &str) {
        if self.exchange.borrow().calls.get(&serial).is_some_and(|call| call.has_script) {
            self.discard_script(serial);
            self.judge(serial, Judgement::new(Verdict::Inconclusive, reason));
            self.clear(serial);
        }
    }

    /// Ends a call with no more ado.
    pub(super) fn abandon(&mut self, serial: Serial, judgement: Judgement) {
        self.discard_script(serial);
        self.judge(serial, judgement);
        self.remove(serial);
    }

    fn discard_script(&mut self, serial: Serial) {
        if let Some(call) = self.exchange.borrow().calls.get(&serial) {
            self.models[call.model].discard(serial);
        }
    }

    fn wake(&mut self, serial: Serial, is_timeout: bool) {
        let state =
            self.exchange.borrow().calls.get(&serial).map(|call| (call.has_script, call.is_over, call.model));
        match state {
            Some((true, _, place)) => self.play(serial, place, |model| model.resume(serial, is_timeout)),
            Some((false, true, _)) => self.remove(serial),
            Some((false, false, _)) if is_timeout => {
                let seconds = self.exchange.borrow().patience.as_secs_f64();
                let reason = format!("the SCP still held the call {seconds} s after the caller had hung up");
                self.abandon(serial, Judgement::new(Verdict::Fail, reason));
            }
            Some((false, false, _)) if self.exchange.borrow().has_stragglers(serial) => self.clear(serial),
            Some((false, false, _)) | None => {}
        }
    }

    fn play(
        &mut self,
        serial: Serial,
        place: usize,
        run: impl FnOnce(&mut Model) -> Result<Step, ScriptError>,
    ) {
        self.exchange.borrow_mut().current = Some(serial);
        let step = run(&mut self.models[place]);
        let mut exchange = self.exchange.borrow_mut();
        exchange.current = None;
        let Exchange { now, calls, by_hand, .. } = &mut *exchange;
        if let (Some(by_hand), Ok(Step::Waits(_))) = (by_hand, &step) {
            by_hand.flush(*now, serial);
        }
        let Some(call) = calls.get_mut(&serial) else { return };
        match step {
            Ok(Step::Waits(Some(seconds))) => {
                let deadline = inbench_lua::instant(*now, *now, seconds);
                return self.deadlines.set(serial, &mut call.deadline, Some(deadline));
            }
            Ok(Step::Waits(None)) => return,
            Ok(Step::Returned) if call.id.is_none() && !call.is_by_hand => {
                call.judge(Judgement::new(Verdict::Error, "the script returned without dialling"));
            }
            Ok(Step::Returned) => {}
            Err(ScriptError { message, frames }) => {
                call.judge(Judgement::new(Verdict::Error, message));
                for judgement in call.judgement.iter_mut() {
                    judgement.script.clone_from(&frames);
                }
            }
        }
        drop(exchange);
        self.clear(serial);
    }

    /// The script has ended. The verdict waits until the dialogues have too.
    fn clear(&mut self, serial: Serial) {
        let mut exchange = self.exchange.borrow_mut();
        exchange.calls.entry(serial).and_modify(|call| call.has_script = false);
        exchange.clear(serial);
        let is_over = exchange.calls.get(&serial).is_none_or(|call| call.is_over);
        let deadline = exchange.now + exchange.patience;
        drop(exchange);
        if is_over { self.remove(serial) } else { self.set_deadline(serial, Some(deadline)) }
    }

    fn judge(&mut self, serial: Serial, judgement: Judgement) {
        self.exchange.borrow_mut().calls.entry(serial).and_modify(|call| call.judge(judgement));
    }

    fn remove(&mut self, serial: Serial) {
        self.set_deadline(serial, None);
        self.exchange.borrow_mut().remove(serial);
    }

    fn set_deadline(&mut self, serial: Serial, deadline: Option<Instant>) {
        if let Some(call) = self.exchange.borrow_mut().calls.get_mut(&serial) {
            self.deadlines.set(serial, &mut call.deadline, deadline);
        }
    }
}

//! ISUP, and the reset of circuits.

use inbench_isup::Message;
use inbench_notation::{Map, Value};
use inbench_runner::Finding;
use inbench_signalling::CircuitGroup;
use inbench_sigtran::Msu;

use super::{Layers, Progress, Step};

pub(super) struct Trunk<'a> {
    pub(super) name: &'a str,
    pub(super) settings: &'a inbench_lab::Trunk,
    pub(super) group: CircuitGroup,
    /// The circuits that are in a call or wait for RLC.
    pub(super) busy: Vec<u16>,
    pub(super) has_answered: bool,
}

impl Trunk<'_> {
    fn finding(&self, seen: &str, cause: &str, key: &str) -> Finding {
        let name = self.name;
        Step::Circuits.finding(format!("trunk {name}: {seen}"), cause, format!("trunk.{name}.{key}"))
    }

    /// Why it is not known to be in service, if it is not.
    fn doubt(&self) -> Option<Finding> {
        let unanswered =
            self.busy.first().map(|cic| format!("the switch does not answer the reset of circuit {cic}"));
        let seen = self.group.readiness().err().or(unanswered)?;
        Some(match self.has_answered {
            true => self.finding(&seen, "the switch has fewer or other circuits", "circuits"),
            false => self.finding(&seen, "the switch has no such circuits to this point code", "point_code"),
        })
    }
}

impl Layers<'_> {
    /// A switch may acknowledge a group of which it has only the beginning, so the last circuit is reset again.
    pub(super) fn reset_circuits(&mut self) {
        for index in 0..self.trunks.len() {
            let trunk = &mut self.trunks[index];
            let mut resets = trunk.group.resets();
            let ends = trunk.settings.circuits.ranges().iter().map(|range| *range.end());
            trunk.busy = ends.filter(|end| resets.iter().all(|reset| reset.cic != *end)).collect();
            resets.extend(trunk.busy.iter().map(|cic| Message::new(*cic, "RSC", Map::new())));
            for reset in resets.iter() {
                self.send_isup(index, reset);
            }
        }
    }

    pub(super) fn judge_circuits(&mut self, is_due: bool) -> Progress {
        if let Some((trunk, cic)) = self.trunks.iter().find_map(|it| Some((it, it.group.unequipped()?))) {
            let seen = format!("the switch has no circuit {cic}");
            return Err(trunk.finding(&seen, "the switch has fewer or other circuits", "circuits"));
        }
        match self.trunks.iter().find_map(Trunk::doubt) {
            None => self.judge_blocking(),
            Some(_) if !is_due => Ok(None),
            Some(doubt) if self.has_heard_switch => Err(self.stray.take().unwrap_or(doubt)),
            Some(_) => Err(self.stray.take().unwrap_or_else(|| {
                Step::Destination.finding(
                    format!(
                        "point code {} answers neither SCCP nor ISUP",
                        self.lab.written(self.lab.ssp.point_code.0)
                    ),
                    "the switch has another point code or network, or no route back to the bench",
                    "ssp.point_code, network_indicator, link.network_appearance",
                )
            })),
        }
    }

    fn judge_blocking(&self) -> Progress {
        let mut text = "all are reset".to_owned();
        for trunk in &self.trunks {
            let count = trunk.group.blocked().count();
            if count == trunk.settings.circuits.iter().count() {
                let cause = "they are out of service on the switch; unblock them there";
                return Err(trunk.finding("the switch has blocked every circuit", cause, "circuits"));
            }
            if let Some(first) = trunk.group.blocked().next() {
                text += &format!("; trunk {} has {count} blocked, from circuit {first}", trunk.name);
            }
        }
        Ok(Some(text))
    }

    pub(super) fn receive_isup(&mut self, msu: &Msu) {
        let Ok(message) = Message::parse(&msu.data).map(|reading| reading.value) else { return };
        let index = self.trunks.iter().position(|trunk| trunk.settings.carries(msu));
        let cic = message.cic;
        if message.name == "IAM" {
            self.note_onward_call(index, msu.dpc, cic, &Value::Map(message.parameters.clone()));
        }
        let Some(index) = index else { return };
        let trunk = &mut self.trunks[index];
        trunk.has_answered |= matches!(&*message.name, "GRA" | "RLC");
        if message.name == "IAM" {
            trunk.group.note_call(&message);
        }
        if let Some(reaction) = trunk.group.react(&message) {
            if let Some(answer) = &reaction.answer {
                self.send_isup(index, answer);
            }
            return;
        }
        if matches!(&*message.name, "REL" | "RLC") {
            trunk.busy.retain(|busy| *busy != cic);
        }
        if message.name == "REL" {
            self.note_release(index, &message);
            self.send_isup(index, &Message::new(cic, "RLC", Map::new()));
        }
    }

    pub(super) fn send_isup(&mut self, trunk: usize, message: &Message) {
        let settings = self.trunks[trunk].settings;
        // The doctor's few messages are fixed, and its numbers have been checked.
        self.outbox.extend(message.emit().map(|data| Msu {
            opc: settings.point_code.0,
            dpc: self.lab.ssp.point_code.0,
            service: Msu::ISUP,
            network: self.lab.network_indicator as u8,
            priority: 0,
            sls: (message.cic & 0x0f) as u8,
            data,
        }));
    }
}

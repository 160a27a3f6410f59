//! All that the commands need of the toy interface.

use std::time::Instant;

use inbench_io::outcome::Result;
use inbench_lab::{Lab, SectionKind};
use inbench_network::simulated::BuiltIn;
use inbench_network::{Clock, Wiring};
use inbench_runner::provisioning::{row, section};
use inbench_runner::{Examination, Interface, Port, Scope};

use crate::equipment;
use crate::examination::Greeting;
use crate::port::LinePort;
use crate::settings::Settings;

pub(crate) struct Echo;

impl Interface for Echo {
    fn peer(&self) -> &'static str {
        "echo"
    }

    fn noun(&self) -> &'static str {
        "echo server"
    }

    fn protocols(&self) -> Vec<&'static str> {
        vec!["lines"]
    }

    fn section(&self) -> Option<SectionKind> {
        Some(SectionKind::of::<Settings>())
    }

    fn ports(&self, lab: &Lab) -> Vec<Box<dyn Port>> {
        vec![Box::new(LinePort::new(lab.section()))]
    }

    fn is_wired(&self, lab: &Lab) -> bool {
        lab.section::<Settings>().peer.is_some()
    }

    fn wiring(&self, lab: &Lab) -> Result<Wiring> {
        Ok(Wiring { ss7: None, sockets: vec![lab.section::<Settings>().socket()] })
    }

    fn built_in(&self, lab: &Lab, _: Clock) -> Result<BuiltIn> {
        let socket = lab.section::<Settings>().socket();
        Ok(BuiltIn { equipment: equipment::network(socket.transport), bench_sockets: vec![socket] })
    }

    fn provisioning(&self, lab: &Lab) -> Result<Vec<String>> {
        Ok(vec![section("Echo server", vec![row("Listens at", lab.section::<Settings>().peer())])])
    }

    fn examination<'a>(&self, lab: &'a Lab, now: Instant, _: Scope<'_>) -> Option<Box<dyn Examination + 'a>> {
        Some(Box::new(Greeting::new(lab.section(), now + lab.timers.response.duration())))
    }
}

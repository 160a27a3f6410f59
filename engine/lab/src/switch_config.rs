//! How a switch must be provisioned to serve a lab.

use std::time::SystemTime;

use inbench_ssp as ssp;
use inbench_tcap::ContextKind;

use super::{DetectionPoint, Lab, Number, Service};

/// What the built-in switch gives as the charged party in an IRS. The format is a national matter.
const CHARGED_PARTY: [u8; 4] = [0x21, 0x43, 0x65, 0x87];

impl Lab {
    /// The trunks, routes and triggers, as the reference switch takes them.
    pub fn switch_config(&self, start_time: SystemTime) -> ssp::Config {
        let mut config = ssp::Config::new(self.ssp.point_code.0);
        config.network = self.network_indicator as u8;
        config.start_time = start_time;
        config.charged_party = Some(CHARGED_PARTY.into());
        config.resource.digits = self.interaction.digits.digits().to_owned();
        for (name, trunk) in &self.trunks {
            config.trunks.extend(trunk.circuits.ranges().iter().map(|circuits| ssp::Trunk {
                name: name.clone(),
                point_code: trunk.point_code.0,
                circuits: circuits.clone(),
            }));
        }
        let numbers = &self.numbers;
        config.routes = vec![
            route(&numbers.destination, "b"),
            route(&numbers.second_destination, "b"),
            route(&numbers.resource, "ip"),
        ];
        config.routes.extend(numbers.destination_other_form().map(|number| route(&number, "b")));
        for (_, service) in self.services() {
            for (number, service_key) in
                [(&service.number, service.service_key), (&service.second_number, service.second_service_key)]
            {
                config.triggers.push(self.trigger(service, number, service_key));
                config.routes.push(route(number, "b"));
            }
            let (prefix, scf) =
                (service.assist_number.digits().to_owned(), self.scf_for(service, ContextKind::Assist));
            config.assists.push(ssp::Assist { min_digits: prefix.len(), prefix, scf });
        }
        config
    }

    pub fn trigger(&self, service: &Service, number: &Number, service_key: u32) -> ssp::Trigger {
        ssp::Trigger {
            prefix: number.digits().to_owned(),
            min_digits: number.digits().len(),
            detection_point: service.detection_point.into(),
            service_key,
            scf: self.scf_for(service, ContextKind::Call),
            default_handling: ssp::DefaultHandling::Release,
        }
    }

    pub fn scf_for(&self, service: &Service, kind: ContextKind) -> ssp::Scf {
        ssp::Scf {
            protocol: service.protocol.0,
            context: service.context(kind).or_else(|| service.protocol.0.context(kind)?.parse().ok()),
            point_code: self.scf.point_code.0,
            called: self.scf_address(service),
            calling: self.ssp_address(service),
        }
    }
}

impl From<DetectionPoint> for ssp::DetectionPoint {
    fn from(point: DetectionPoint) -> Self {
        match point {
            DetectionPoint::CollectedInfo => Self::CollectedInfo,
            DetectionPoint::AnalyzedInformation => Self::AnalyzedInformation,
            DetectionPoint::TermAttemptAuthorized => Self::TermAttemptAuthorized,
        }
    }
}

fn route(number: &Number, trunk: &str) -> ssp::Route {
    ssp::Route {
        prefix: number.digits().to_owned(),
        min_digits: number.digits().len(),
        trunk: trunk.to_owned(),
    }
}

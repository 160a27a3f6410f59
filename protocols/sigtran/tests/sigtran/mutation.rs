//! Damaged messages: none panics, and what is read writes back to the same bytes.

use std::time::{Duration, Instant};

use inbench_notation::{DecodeError, Error, Reading, Value};
use inbench_properties::{check, mutants};
use inbench_sigtran::m3ua::{self, Association, Config, Exchange, Role, RoutingKey};
use inbench_sigtran::{Msu, sccp};
use proptest::collection::vec;

use crate::samples::{self, Sample};
use crate::{json, through_json};

const SHORT_RUN: u32 = 20_000;
/// How many messages one machine gets.
const SERIES: u32 = 20;

type Decode = fn(&[u8]) -> Result<Reading, DecodeError>;
type Encode = fn(&Value) -> Result<Vec<u8>, Error>;

/// Runs about `count` mutants through the codec, and each series of them through `machine`.
fn run(samples: &[Sample], decode: Decode, encode: Encode, count: u32, machine: fn(Vec<Vec<u8>>)) {
    let originals = samples.iter().map(|sample| encode(&json(sample.0)).unwrap()).collect();
    let mut read = 0;
    check(count / SERIES, vec(mutants(originals), 1..2 * SERIES as usize), |series| {
        // Writing back is the slow part, so the long run does it for the first of each series.
        let written_back = if count > SHORT_RUN { 1 } else { usize::MAX };
        for (place, mutant) in series.iter().enumerate() {
            let Ok(Reading { value, .. }) = decode(mutant) else { continue };
            read += 1;
            if place < written_back {
                assert_eq!(encode(&through_json(&value)).as_ref(), Ok(mutant), "{value}");
            }
        }
        machine(series);
    });
    assert!(read > count / 10 && read < count * 9 / 10, "{read} of {count} were read");
}

fn mutate_m3ua(count: u32) {
    run(samples::M3UA, m3ua::decode, m3ua::encode, count, |series| {
        let now = Instant::now();
        let config = Config {
            routing_keys: vec![RoutingKey::default(); 3],
            point_codes: vec![1],
            ..Config::new(Role::Ipsp { exchange: Exchange::Single, initiates: true })
        };
        let mut association = Association::new(config, now);
        for mutant in series {
            assert!(m3ua::frame(&mutant).ok().flatten().is_none_or(|found| found.end <= mutant.len()));
            association.handle_message(now, &mutant);
            while association.poll_event().is_some() {}
            while let Some(transmit) = association.poll_transmit() {
                assert_eq!(m3ua::unwrap_data(transmit.bytes), Ok(None));
            }
        }
    });
}

fn mutate_sccp(count: u32) {
    run(samples::SCCP, sccp::decode, sccp::encode, count, |series| {
        let (mut now, mut endpoint) = (Instant::now(), sccp::Endpoint::new([99]));
        for data in series {
            now += Duration::from_millis(500);
            endpoint.receive(now, Msu { data, ..Msu::default() });
            endpoint.handle_timeout(now);
            while endpoint.poll_event().is_some() {}
            while let Some(msu) = endpoint.poll_transmit() {
                assert!(sccp::Reassembler::default().receive(now, msu).is_ok());
            }
        }
    });
}

#[test]
fn m3ua_survives_mutation() {
    mutate_m3ua(SHORT_RUN);
}

#[test]
fn sccp_survives_mutation() {
    mutate_sccp(SHORT_RUN);
}

#[test]
#[ignore = "needs time"]
fn m3ua_survives_a_million_mutations() {
    mutate_m3ua(1_000_000);
}

#[test]
#[ignore = "needs time"]
fn sccp_survives_a_million_mutations() {
    mutate_sccp(1_000_000);
}

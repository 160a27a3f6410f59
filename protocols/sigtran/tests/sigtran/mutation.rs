//! Damaged messages: none panics, and what is read writes back to the same bytes.

use std::time::{Duration, Instant};

use fastrand::Rng;
use inbench_notation::{DecodeError, Error, Reading, Value};
use inbench_sigtran::m3ua::{self, Association, Config, Exchange, Role, RoutingKey};
use inbench_sigtran::{Msu, sccp};

use crate::samples::{self, Sample};
use crate::{json, through_json};

const SHORT_RUN: usize = 20_000;

type Decode = fn(&[u8]) -> Result<Reading, DecodeError>;
type Encode = fn(&Value) -> Result<Vec<u8>, Error>;

fn mutate(rng: &mut Rng, original: &[u8]) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..rng.usize(1..4) {
        let at = rng.usize(..bytes.len());
        match rng.u8(..8) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, rng.u8(..)),
            2 | 3 => bytes[at] = rng.u8(..),
            4 | 5 => bytes[at] = rng.u8(..20),
            _ => bytes[at] ^= 1 << rng.u8(..8),
        }
    }
    bytes
}

/// Runs `count` mutants through the codec, and through `also`.
fn run(samples: &[Sample], decode: Decode, encode: Encode, count: usize, mut also: impl FnMut(Vec<u8>)) {
    let originals: Vec<_> = samples.iter().map(|sample| encode(&json(sample.0)).unwrap()).collect();
    let mut rng = Rng::with_seed(count as u64);
    let mut read = 0;
    for original in originals.iter().cycle().take(count) {
        let mutant = mutate(&mut rng, original);
        if let Ok(Reading { value, .. }) = decode(&mutant) {
            // Writing back is the slow part, so the long run does it for a sample.
            if read % (count / SHORT_RUN) == 0 {
                assert_eq!(encode(&through_json(&value)).as_ref(), Ok(&mutant), "{value}");
            }
            read += 1;
        }
        also(mutant);
    }
    assert!(read > count / 10 && read < count * 9 / 10, "{read} of {count} were read");
}

fn mutate_m3ua(count: usize) {
    let now = Instant::now();
    let config = Config {
        routing_keys: vec![RoutingKey::default(); 3],
        point_codes: vec![1],
        ..Config::new(Role::Ipsp { exchange: Exchange::Single, initiates: true })
    };
    let mut association = Association::new(config, now);
    run(samples::M3UA, m3ua::decode, m3ua::encode, count, |mutant| {
        assert!(m3ua::frame(&mutant).ok().flatten().is_none_or(|found| found.end <= mutant.len()));
        association.handle_message(now, &mutant);
        while association.poll_event().is_some() {}
        while let Some(transmit) = association.poll_transmit() {
            assert_eq!(m3ua::unwrap_data(transmit.bytes), Ok(None));
        }
    });
}

fn mutate_sccp(count: usize) {
    let (mut now, mut endpoint) = (Instant::now(), sccp::Endpoint::new([99]));
    run(samples::SCCP, sccp::decode, sccp::encode, count, |data| {
        now += Duration::from_millis(10);
        endpoint.receive(now, Msu { data, ..Msu::default() });
        endpoint.handle_timeout(now);
        while endpoint.poll_event().is_some() {}
        while let Some(msu) = endpoint.poll_transmit() {
            assert!(sccp::Reassembler::default().receive(now, msu).is_ok());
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

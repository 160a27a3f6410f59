use fastrand::Rng;
use inbench_tcap::notation;

use super::*;

fn mutate(count: usize, notation_every: usize) {
    let seeds = [
        begin(&request(&format!("80020780{CAP2_NAME}be0728050500a00100")), INITIAL_DP),
        next(&acceptance(), "a203020101 a30902010202010b0a0100 a406020101810101"),
        next("", "a110020101020117 3008a0063004800107 00 a20a0201013005020130 8000"),
        element("67", &format!("490400000001{}", dialogue_portion("6403800100"))),
        "6480 490400000001 6c80 a180 020101 020116 04028090 0000 0000 0000".into(),
    ]
    .map(|seed| hex::decode(&seed).unwrap());
    let mut rng = Rng::with_seed(773);
    let mut end = End::ssf().0;
    let mut answers = 0;
    for round in 0..count {
        let mut bytes = seeds[rng.usize(..seeds.len())].clone();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len());
            match rng.u8(..8) {
                0 => bytes.insert(at, rng.u8(..)),
                1 => bytes.truncate(at + 1),
                2 => bytes[at] ^= 1 << rng.u8(..8),
                _ => bytes[at] = rng.u8(..),
            }
        }
        if round % 8 == 0 {
            end = End::ssf().0;
        }
        end.tcap.handle_message(end.now, "peer", &CAP2, &bytes);
        end.tcap.dialogues().collect::<Vec<_>>().into_iter().for_each(|id| end.tcap.flush(end.now, id));
        if round % notation_every != 0 {
            continue;
        }
        while let Some(answer) = end.tcap.poll_transmit() {
            let deviations = notation::decode(&answer.bytes, None).unwrap().deviations;
            assert!(
                deviations.iter().all(|it| it.path.ends_with("application-context-name")),
                "{deviations:?}"
            );
            answers += 1;
        }
        if let Ok(read) = notation::decode(&bytes, Some(&CAP2)) {
            let written = notation::encode(&read.value, Some(&CAP2))
                .unwrap_or_else(|error| panic!("{}: {error}", hex::encode(&bytes)));
            assert!(
                written == bytes || notation::decode(&written, Some(&CAP2)).unwrap().value == read.value,
                "{}",
                hex::encode(&bytes)
            );
        }
    }
    assert!(answers > count / notation_every / 10);
}

#[test]
fn mutated_messages_get_sound_answers_and_write_back() {
    mutate(5_000, 1);
}

#[test]
#[ignore = "needs half a minute"]
fn a_million_mutated_messages_cause_no_panic() {
    mutate(1_000_000, 20);
}

#[test]
fn an_overlong_operation_code_is_written_back() {
    let bytes = hex::decode(&(begin("", "a109 020101 02020000 3000") + "00")).unwrap();
    let read = notation::decode(&bytes, Some(&CAP2)).unwrap();
    assert_eq!(notation::encode(&read.value, Some(&CAP2)), Ok(bytes));
}

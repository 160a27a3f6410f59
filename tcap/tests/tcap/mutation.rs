use inbench_properties::{check, mutants};
use inbench_tcap::notation;
use proptest::bool::weighted;
use proptest::collection::vec;

use super::*;

/// Gives a dialogue a series of damaged messages, about `count` in all. Only some series are read back, which is slow.
fn mutate(count: u32, share_read_back: f64) {
    let seeds = [
        begin(&request(&format!("80020780{CAP2_NAME}be0728050500a00100")), INITIAL_DP),
        next(&acceptance(), "a203020101 a30902010202010b0a0100 a406020101810101"),
        next("", "a110020101020117 3008a0063004800107 00 a20a0201013005020130 8000"),
        element("67", &format!("490400000001{}", dialogue_portion("6403800100"))),
        "6480 490400000001 6c80 a180 020101 020116 04028090 0000 0000 0000".into(),
    ]
    .map(|seed| hex::decode(&seed).unwrap());
    let mut answers = 0;
    check(
        count / 8,
        (vec(mutants(seeds.to_vec()), 1..16), weighted(share_read_back)),
        |(series, is_read_back)| {
            let mut end = End::ssf().0;
            for bytes in &series {
                end.tcap.handle_message(end.now, "peer", &CAP2, bytes);
                for id in end.tcap.dialogues().collect::<Vec<_>>() {
                    end.tcap.flush(end.now, id);
                }
                if is_read_back {
                    assert_written_back(bytes);
                }
            }
            while is_read_back && let Some(answer) = end.tcap.poll_transmit() {
                let deviations = notation::decode(&answer.bytes, None).unwrap().deviations;
                assert!(
                    deviations.iter().all(|it| it.path.ends_with("application-context-name")),
                    "{deviations:?}"
                );
                answers += 1;
            }
        },
    );
    assert!(f64::from(answers) > f64::from(count) * share_read_back / 10.0, "{answers}");
}

fn assert_written_back(bytes: &[u8]) {
    let (Ok(read), place) = (notation::decode(bytes, Some(&CAP2)), hex::encode(bytes)) else { return };
    let written =
        notation::encode(&read.value, Some(&CAP2)).unwrap_or_else(|error| panic!("{place}: {error}"));
    assert!(
        written == bytes || notation::decode(&written, Some(&CAP2)).unwrap().value == read.value,
        "{place}"
    );
}

#[test]
fn mutated_messages_get_sound_answers_and_write_back() {
    mutate(5_000, 1.0);
}

#[test]
#[ignore = "needs half a minute"]
fn a_million_mutated_messages_cause_no_panic() {
    mutate(1_000_000, 0.05);
}

#[test]
fn an_overlong_operation_code_is_written_back() {
    let bytes = hex::decode(&(begin("", "a109 020101 02020000 3000") + "00")).unwrap();
    let read = notation::decode(&bytes, Some(&CAP2)).unwrap();
    assert_eq!(notation::encode(&read.value, Some(&CAP2)), Ok(bytes));
}

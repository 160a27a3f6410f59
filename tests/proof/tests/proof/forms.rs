//! A switch may send the numbers of its own country in the forms that the lab allows, and in no other.

use std::path::Path;

use inbench_lab::{Lab, NumberKind};
use inbench_notation::Value;
use inbench_reports::{Judgement, Verdict};

use super::harness::{Harness, assert_none};
use super::link::Packet;

/// Each international number of country 49 as a national one, with `prefix` before it.
fn at_home(value: &Value, is_number: bool, prefix: &str) -> Value {
    match value {
        Value::List(items) => {
            Value::List(items.iter().map(|item| at_home(item, is_number, prefix)).collect())
        }
        Value::Map(map) => {
            let text = |key| value.get(key).and_then(Value::as_str);
            let mut changed = map.clone();
            if (is_number, text("nature"), text("plan")) == (true, Some("international"), Some("isdn"))
                && let Some(rest) = text("digits").and_then(|digits| digits.strip_prefix("49"))
            {
                changed.insert("nature", Value::from("national"));
                changed.insert("digits", Value::from(format!("{prefix}{rest}")));
            }
            for (key, inner) in map.iter().filter(|(key, _)| NumberKind::of_field(key).is_some()) {
                changed.insert(key.clone(), at_home(inner, true, prefix));
            }
            Value::Map(changed)
        }
        _ => value.clone(),
    }
}

fn judgements(numbers: &str, words: &str, prefix: &str) -> Vec<(String, Judgement)> {
    let lab = Lab::parse(Path::new("lab.toml"), format!("format = 1\n[numbers]\n{numbers}"), &[]).unwrap();
    let harness = Harness::in_lab(lab, words);
    let tamper = |packet: &Packet, _: &[Packet]| {
        let change = |_: &str, fields: &Value| packet.is_from_switch.then(|| at_home(fields, false, prefix));
        vec![packet.rewritten(change).unwrap()]
    };
    harness
        .cases
        .iter()
        .map(|case| (case.description.id.clone(), harness.run(case, &tamper).case.judgement))
        .collect()
}

#[test]
#[ignore = "needs some seconds"]
fn home_numbers_in_national_form_pass_once_the_lab_has_its_country() {
    for (numbers, prefix) in [("country_code = '49'", ""), ("country_code = '49'\ntrunk_prefix = '0'", "0")] {
        let failed = judgements(numbers, "*", prefix).into_iter().filter(|it| it.1.verdict != Verdict::Pass);
        assert_none(&failed.map(|(id, judgement)| format!("{id}: {}", judgement.reason)).collect::<Vec<_>>());
    }
}

#[test]
fn a_form_that_the_lab_does_not_allow_fails_and_names_its_key() {
    for (numbers, prefix, key) in [
        ("", "", "numbers.country_code"),
        ("country_code = '49'", "0", "numbers.forms.called"),
        ("country_code = '49'\nforms.calling = ['international']", "", "numbers.forms.calling"),
    ] {
        let [(_, judgement)] = &judgements(numbers, "GG_N_03/VA_01", prefix)[..] else { panic!("one case") };
        assert_eq!(judgement.verdict, Verdict::Fail, "{numbers}");
        assert!(judgement.causes.iter().any(|it| it.look_at.contains(&key.into())), "{judgement:?}");
    }
}

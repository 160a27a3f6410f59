//! Arguments and results from captures and from the tests of other stacks.

use inbench_cap::PROTOCOLS;
use inbench_notation::{Deviation, hex};

use crate::json;

const VECTORS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/data/vectors.jsonl");

/// The vectors that break TS 29.078 §5.1 in another way than [`is_jss7_extension`].
const FAULTY: [&str; 6] = [
    // InvokeID is 11000.
    "cap-arg-cancel-001",
    // It has serviceInteractionIndicatorsTwo as in phase 2, and naOliInfo as in later phases.
    "cap-arg-establishTemporaryConnection-001",
    // The access point name is not made of labels.
    "cap-arg-connectGPRS-001",
    // These have the LocationInformationGPRS of MAP, whose cell is a CHOICE and not an OCTET STRING.
    "cap-arg-eventReportGPRS-002",
    "cap-arg-initialDPGPRS-002",
    "cap-arg-initialDPSMS-001",
];

#[test]
#[ignore = "needs ../shared"]
fn every_vector_is_read_and_written_back() {
    let (mut count, mut flagged) = (0, Vec::new());
    for line in std::fs::read_to_string(VECTORS).unwrap().lines() {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| vector[key].as_str().unwrap_or_default();
        if !text("layer").starts_with("cap-") {
            continue;
        }
        let bytes = hex::decode(text("hex")).unwrap();
        // A vector that names no phase must survive each, and is faulty only if it fits none.
        let phases = PROTOCOLS.iter().filter(|it| [it.name, ""].contains(&text("protocol")));
        let readings = phases.filter_map(|protocol| {
            let operation = protocol.operation(text("operation")).ok()?;
            let payload = if text("layer") == "cap-arg" { operation.argument } else { operation.result? };
            let reading = protocol.codec.read(protocol.type_of(payload)?, &bytes).unwrap();
            let value = json(&serde_json::to_string(&reading.value).unwrap());
            assert_eq!(protocol.write(payload, Some(&value)), Ok(Some(bytes.clone())), "{}", text("id"));
            Some(reading.deviations)
        });
        let breaks_a_rule = |deviations: Vec<Deviation>| !deviations.iter().all(is_jss7_extension);
        if readings.map(breaks_a_rule).reduce(|all, this| all && this).unwrap() {
            flagged.push(text("id").to_owned());
        }
        count += 1;
    }
    assert_eq!(count, 82);
    assert_eq!(flagged, FAULTY);
}

/// The tests of jSS7 give `ExtensionField.value` a primitive tag, where an open type needs an explicit one
/// (X.680 §31.2.7). So the field is flagged as being in the wrong form, and as missing.
fn is_jss7_extension(deviation: &Deviation) -> bool {
    deviation.path.contains("extensions[") && deviation.path.ends_with("].value")
}

//! `junit.xml`, for CI servers.

use std::collections::BTreeMap;

use inbench_notation::printable;

use super::{Case, Setup, Verdict};

pub(super) const TRAILER: &str = "</testsuite>\n</testsuites>\n";

/// The header is rewritten in place as the counts grow, so it is padded to one length.
const ATTRIBUTES_WIDTH: usize = 120;
const MAX_SECONDS: f64 = 1e15;

#[derive(Default)]
pub(super) struct Counts {
    pub(super) verdicts: BTreeMap<Verdict, usize>,
    seconds: f64,
}

impl Counts {
    pub(super) fn tests(&self) -> usize {
        self.verdicts.values().sum()
    }

    pub(super) fn add(&mut self, case: &Case) {
        *self.verdicts.entry(case.judgement.verdict).or_default() += 1;
        self.seconds += case.seconds;
    }

    pub(super) fn remove(&mut self, case: &Case) {
        self.verdicts.entry(case.judgement.verdict).and_modify(|count| *count -= 1);
        self.verdicts.retain(|_, count| *count > 0);
        self.seconds -= case.seconds;
    }

    pub(super) fn header(&self) -> String {
        let count = |verdict| self.verdicts.get(&verdict).copied().unwrap_or(0);
        let (tests, failures, skipped) = (self.tests(), count(Verdict::Fail), count(Verdict::Skipped));
        let errors = count(Verdict::Error) + count(Verdict::Inconclusive);
        let seconds = self.seconds.clamp(0.0, MAX_SECONDS);
        let attributes = format!(
            r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#
        );
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"inbench\" {attributes:ATTRIBUTES_WIDTH$}>\n"
        )
    }
}

/// Who tested what, and whatever weakens the verdicts.
pub(super) fn properties(setup: &Setup) -> String {
    let waivers = setup.waivers.iter().map(|waiver| ("waiver", format!("{waiver} ({})", waiver.reason)));
    let scripts = setup.edited_scripts.iter().map(|file| ("edited_script", file.clone()));
    let property =
        |(name, value): (_, String)| format!("<property name=\"{name}\" value=\"{}\"/>\n", escape(&value));
    let report = serde_json::json!(setup.report);
    let fields = report.as_object().into_iter().flatten();
    let fields = fields.filter_map(|(name, value)| Some((name.as_str(), value.as_str()?.to_owned())));
    let lines: String = fields.chain(waivers).chain(scripts).map(property).collect();
    if lines.is_empty() { lines } else { format!("<properties>\n{lines}</properties>\n") }
}

/// JUnit has no inconclusive, and one must not pass for green, so it is an error of that type.
pub(super) fn test_case(case: &Case) -> String {
    let (description, judgement) = (&case.description, &case.judgement);
    let (verdict, reason) = (judgement.verdict.name(), escape(&judgement.reason));
    let details = judgement.details().lines().map(escape).collect::<Vec<_>>().join("\n");
    let outcome = match judgement.verdict {
        Verdict::Pass if judgement.waived.is_empty() => String::new(),
        Verdict::Pass => format!("<system-out>{}\n{details}</system-out>", judgement.headline()),
        Verdict::Skipped => format!(r#"<skipped message="{reason}"/>"#),
        Verdict::Fail => format!(r#"<failure type="{verdict}" message="{reason}">{details}</failure>"#),
        Verdict::Error | Verdict::Inconclusive => {
            format!(r#"<error type="{verdict}" message="{reason}">{details}</error>"#)
        }
    };
    let (class, name) = (escape(&description.purpose), escape(&description.id));
    format!(
        "<testcase classname=\"{class}\" name=\"{name}\" time=\"{:.3}\">{outcome}</testcase>\n",
        case.seconds
    )
}

/// XML 1.0 cannot hold control characters or U+FFFE and U+FFFF, even escaped.
fn escape(text: &str) -> String {
    quick_xml::escape::escape(printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")).into_owned()
}

//! `junit.xml`, for CI servers.

use inbench_notation::printable;

use super::{Case, Verdict};

pub(super) const TRAILER: &str = "</testsuite>\n</testsuites>\n";

/// The header is rewritten in place as the counts grow, so it is padded to one length.
const ATTRIBUTES_WIDTH: usize = 120;

#[derive(Default)]
pub(super) struct Counts {
    tests: usize,
    failures: usize,
    errors: usize,
    skipped: usize,
    seconds: f64,
}

impl Counts {
    pub(super) fn is_empty(&self) -> bool {
        self.tests == 0
    }

    pub(super) fn add(&mut self, case: &Case) {
        self.tests += 1;
        self.seconds += case.seconds;
        match case.judgement.verdict {
            Verdict::Pass => {}
            Verdict::Fail => self.failures += 1,
            Verdict::Error | Verdict::Inconclusive => self.errors += 1,
            Verdict::Skipped => self.skipped += 1,
        }
    }

    pub(super) fn header(&self) -> String {
        let Self { tests, failures, errors, skipped, seconds } = self;
        let attributes = format!(
            r#"tests="{tests}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#
        );
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n<testsuite name=\"inbench\" {attributes:ATTRIBUTES_WIDTH$}>\n"
        )
    }
}

/// JUnit has no inconclusive, and one must not pass for green, so it is an error of that type.
pub(super) fn test_case(case: &Case) -> String {
    let (description, judgement) = (&case.description, &case.judgement);
    let (verdict, reason) = (judgement.verdict.name(), escape(&judgement.reason));
    let details = judgement.details().lines().map(escape).collect::<Vec<_>>().join("\n");
    let outcome = match judgement.verdict {
        Verdict::Pass => String::new(),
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

//! The lab keys and PICS items that could explain a failure.

use globset::{Glob, GlobMatcher};
use inbench_lab::NumberKind;

use crate::Judgement;

/// Globs of causes, and the keys that bear on them. `SERVICE` stands for `cap` or `inap`.
const LAB_KEYS: [(&str, &[&str]); 12] = [
    ("initialDP on *: serviceKey", &["SERVICE.service_key", "SERVICE.second_service_key"]),
    ("{initialDP,eventReportBCSM} on *: eventTypeBCSM", &["SERVICE.detection_point"]),
    ("no initialDP on *", &["SERVICE.number", "SERVICE.second_number", "SERVICE.ssn"]),
    ("no assistRequestInstructions on *", &["SERVICE.assist_number"]),
    ("no IAM on b", &["numbers.destination", "numbers.second_destination"]),
    ("no IAM on ip", &["numbers.resource"]),
    ("{no result on *,* in place of result}", &["interaction.keyed_by", "timers.interaction"]),
    ("no specializedResourceReport on *", &["timers.interaction"]),
    ("error on * in place of {result,specializedResourceReport}", &["interaction.announcement_id"]),
    ("{result on *: *,*digits*keyed*}", &["interaction.digits"]),
    ("*, in ms*", &["timers.tolerance"]),
    ("no * on *", &["timers.response"]),
];

#[derive(Clone, Default)]
pub struct Hints(Vec<(GlobMatcher, String)>);

impl Hints {
    /// `explained` pairs a PICS item with a glob of the causes that a switch without it would bring.
    pub fn new<'a>(explained: impl Iterator<Item = (&'a str, &'a str)>) -> Result<Self, globset::Error> {
        let of_pics = explained.map(|(item, glob)| (glob, format!("pics.{item}")));
        let of_lab = LAB_KEYS.iter().flat_map(|(glob, keys)| keys.iter().map(|key| (*glob, key.to_string())));
        let compiled = of_pics.chain(of_lab).map(|(glob, key)| Ok((Glob::new(glob)?.compile_matcher(), key)));
        compiled.collect::<Result<_, _>>().map(Self)
    }

    /// Whether a switch without the PICS item would bring this cause.
    pub fn item_explains(&self, item: &str, cause: &str) -> bool {
        self.0.iter().any(|(glob, key)| key.strip_prefix("pics.") == Some(item) && glob.is_match(cause))
    }

    /// Fills in `look_at` for each cause. `requires` has the PICS items without which the case is skipped.
    pub fn explain(&self, judgement: &mut Judgement, protocol: &str, requires: &[String]) {
        let service = if protocol.starts_with("cap") { "cap" } else { "inap" };
        for cause in &mut judgement.causes {
            let required = requires.iter().flat_map(|it| it.split(" or "));
            let required = required.map(|item| format!("pics.{}", item.trim_start_matches("not ")));
            let matching = self.0.iter().filter(|(glob, _)| glob.is_match(&cause.cause));
            let keys = matching.map(|(_, key)| key.replace("SERVICE", service));
            for key in number_keys(&cause.cause).into_iter().chain(keys).chain(required) {
                if !cause.look_at.contains(&key) {
                    cause.look_at.push(key);
                }
            }
        }
    }
}

/// For a cause such as `IAM on b: calledPartyNumber.nature`, which another form of the number would bring.
fn number_keys(cause: &str) -> Vec<String> {
    let field = cause.split_once(": ").and_then(|(_, path)| {
        path.strip_suffix(".digits").or(path.strip_suffix(".nature"))?.rsplit('.').next()
    });
    match field.and_then(NumberKind::of_field) {
        Some(kind) => vec!["numbers.country_code".into(), format!("numbers.forms.{}", kind.name())],
        None => Vec::new(),
    }
}

//! Digit analysis: which trigger, assist number or route a called number belongs to.

use std::cmp::Reverse;

use crate::{Assist, Config, DetectionPoint, Route, Trigger};

impl Config {
    pub(crate) fn route(&self, digits: &str) -> Option<&Route> {
        self.routes
            .iter()
            .filter(|it| digits.starts_with(&it.prefix))
            .min_by_key(|it| Reverse(it.prefix.len()))
    }

    /// An assist number gives way to a longer route or trigger.
    pub(crate) fn assist(&self, digits: &str) -> Option<&Assist> {
        let matching = self.assists.iter().filter(|it| digits.starts_with(&it.prefix));
        matching.min_by_key(|it| Reverse(it.prefix.len())).filter(|assist| {
            self.prefixes().all(|(other, _)| other.len() <= assist.prefix.len() || !digits.starts_with(other))
        })
    }

    /// The next trigger of a call that has come as far as `passed`.
    pub(crate) fn trigger(&self, digits: &str, passed: Option<DetectionPoint>) -> Option<&Trigger> {
        (self.triggers.iter())
            .filter(|it| Some(it.detection_point) > passed && digits.starts_with(&it.prefix))
            .min_by_key(|it| (it.detection_point, Reverse(it.prefix.len())))
    }

    /// Whether the number is shorter than its longest match asks for.
    pub(crate) fn is_too_short(&self, digits: &str) -> bool {
        let matching = self.prefixes().filter(|(prefix, _)| digits.starts_with(prefix));
        let longest = matching.max_by_key(|&(prefix, min_digits)| (prefix.len(), min_digits));
        longest.map_or_else(|| self.is_ambiguous(digits), |(_, min_digits)| digits.len() < min_digits)
    }

    /// Whether more digits could lead to a longer match.
    pub(crate) fn is_ambiguous(&self, digits: &str) -> bool {
        self.prefixes().any(|(prefix, _)| prefix.len() > digits.len() && prefix.starts_with(digits))
    }

    fn prefixes(&self) -> impl Iterator<Item = (&str, usize)> {
        let routes = self.routes.iter().map(|it| (it.prefix.as_str(), it.min_digits));
        let triggers = self.triggers.iter().map(|it| (it.prefix.as_str(), it.min_digits));
        routes.chain(triggers).chain(self.assists.iter().map(|it| (it.prefix.as_str(), it.min_digits)))
    }
}

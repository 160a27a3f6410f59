//! The keys of one column, and which of them a number fits.
//!
//! Each key leads to a place: a row if the column is the last key, and else a branch of the next column's index.

use std::cmp::Reverse;

use inbench_io::numbers::{MAX_DIGITS, Span};
use rustc_hash::FxHashMap;

use super::column::Key;

const PREFIX: u128 = 1 << 127;
const NAME: u128 = 1 << 126;

/// A branch, and digits at four bits each after a leading 1. Those of one kind and length sort as numbers do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Point(u32, [u32; 4]);

#[derive(Default)]
pub(super) struct Index {
    points: FxHashMap<Point, u32>,
    names: FxHashMap<String, u32>,
    /// The ranges with their places and row numbers, until they are sorted.
    unsorted: FxHashMap<(Point, Point), (u32, u32)>,
    /// By their first number, and the wider before the narrower.
    ranges: Vec<Range>,
    /// Bit n is set if some prefix has n digits.
    prefix_lengths: u32,
}

struct Range {
    first: Point,
    last: Point,
    place: u32,
    row: u32,
    /// The nearest range before it that ends later.
    reaching_further: Option<u32>,
}

impl Point {
    fn new(branch: u32, packed: u128) -> Self {
        Self(branch, [96, 64, 32, 0].map(|shift| (packed >> shift) as u32))
    }

    fn of(branch: u32, digits: &str, is_prefix: bool) -> Option<Self> {
        let pack = |packed: u128, digit: char| Some(packed << 4 | u128::from(digit.to_digit(16)?));
        let packed = digits.chars().try_fold(1, pack).filter(|_| digits.len() <= MAX_DIGITS)?;
        Some(Self::new(branch, if is_prefix { packed | PREFIX } else { packed }))
    }
}

impl Index {
    /// The place of a key, which is `fresh` unless an earlier row has that key. Nothing if it has too many digits.
    pub(super) fn add(&mut self, branch: u32, key: &Key<'_>, fresh: u32, row: u32) -> Option<u32> {
        let point = match key {
            Key::Name(name) => {
                let count = self.names.len() as u32;
                Point::new(branch, NAME | u128::from(*self.names.entry(name.to_lowercase()).or_insert(count)))
            }
            Key::Digits(Span { first, last, is_prefix }) => {
                let point = Point::of(branch, first, *is_prefix)?;
                self.prefix_lengths |= u32::from(*is_prefix) << first.len();
                if let Some(last) = last {
                    let ends = (point, Point::of(branch, last, *is_prefix)?);
                    return Some(self.unsorted.entry(ends).or_insert((fresh, row)).0);
                }
                point
            }
        };
        Some(*self.points.entry(point).or_insert(fresh))
    }

    /// Makes the ranges ready for use. Gives the rows of two that overlap with neither inside the other.
    pub(super) fn sort(&mut self) -> Option<(u32, u32)> {
        let mut unsorted: Vec<_> = std::mem::take(&mut self.unsorted).into_iter().collect();
        unsorted.sort_unstable_by_key(|((first, last), _)| (*first, Reverse(*last)));
        let mut overlap = None;
        for ((first, last), (place, row)) in unsorted {
            let mut earlier = self.ranges.len().checked_sub(1).map(|at| at as u32);
            while let Some(other) = earlier.map(|at| &self.ranges[at as usize])
                && other.last <= last
            {
                if first <= other.last && other.last < last {
                    overlap = overlap.or(Some((row.min(other.row), row.max(other.row))));
                }
                earlier = other.reaching_further;
            }
            self.ranges.push(Range { first, last, place, row, reaching_further: earlier });
        }
        overlap
    }

    /// Offers `take` the places that `digits` fit, the closest fit first, until it gives something.
    /// `whole` is their form among the keys that are no prefixes.
    pub(super) fn find_digits<T>(
        &self,
        branch: u32,
        whole: &str,
        digits: &str,
        take: impl Fn(u32) -> Option<T>,
    ) -> Option<T> {
        let fitting = |digits: &str, is_prefix| {
            let point = Point::of(branch, digits, is_prefix)?;
            self.points.get(&point).and_then(|place| take(*place)).or_else(|| {
                let may_be_in_range = !self.ranges.is_empty() && digits.bytes().all(|it| it.is_ascii_digit());
                may_be_in_range.then(|| self.ranges_around(point).find_map(&take))?
            })
        };
        let mut lengths =
            (0..=digits.len().min(MAX_DIGITS)).rev().filter(|length| self.prefix_lengths >> length & 1 == 1);
        fitting(whole, false).or_else(|| lengths.find_map(|length| fitting(digits.get(..length)?, true)))
    }

    /// The same for a name, which fits itself in any case, and `*`.
    pub(super) fn find_name<T>(&self, branch: u32, name: &str, take: impl Fn(u32) -> Option<T>) -> Option<T> {
        let own = self.names.get(&name.to_lowercase()).map(|id| Point::new(branch, NAME | u128::from(*id)));
        [own, Point::of(branch, "", true)].iter().flatten().find_map(|point| take(*self.points.get(point)?))
    }

    /// The places of the ranges that hold `point`, from the inside out.
    fn ranges_around(&self, point: Point) -> impl Iterator<Item = u32> {
        let mut next = self.ranges.partition_point(|range| range.first <= point).checked_sub(1);
        std::iter::from_fn(move || {
            loop {
                let (at, range) = (next?, &self.ranges[next?]);
                if point <= range.last {
                    next = at.checked_sub(1);
                    return Some(range.place);
                }
                next = range.reaching_further.map(|at| at as usize);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use inbench_properties::check;
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn the_index_finds_what_a_look_at_every_range_does() {
        check(2000, prop::collection::btree_set((0..40u32, 1..20u32), 0..8), |ranges| {
            let ranges: Vec<_> = ranges.into_iter().map(|(first, width)| (first, first + width)).collect();
            let mut index = Index::default();
            for (place, (first, last)) in (0..).zip(&ranges) {
                let span =
                    Span { first: format!("{first:02}"), last: Some(format!("{last:02}")), is_prefix: false };
                assert_eq!(index.add(0, &Key::Digits(span), place, place), Some(place));
            }
            let straddles = |a: &(u32, u32)| ranges.iter().any(|b| a.0 < b.0 && b.0 <= a.1 && a.1 < b.1);
            assert_eq!(index.sort().is_some(), ranges.iter().any(straddles));
            for number in 0..60 {
                let found = RefCell::new(Vec::new());
                let digits = format!("{number:02}");
                index.find_digits(0, &digits, &digits, |place| {
                    found.borrow_mut().push(ranges[place as usize]);
                    None::<()>
                });
                let mut expected = ranges.clone();
                expected.retain(|(first, last)| (*first..=*last).contains(&number));
                expected.sort_by_key(|(first, last)| (Reverse(*first), *last));
                assert_eq!(found.into_inner(), expected);
            }
        });
    }
}

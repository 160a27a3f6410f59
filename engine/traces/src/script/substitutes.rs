//! Made-up digits and octets. The same original always gets the same substitute.

use std::collections::{BTreeSet, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

/// A shorter run of digits would be found in other bytes by chance.
const SHORTEST_SOUGHT: usize = 6;

pub(super) struct Substitutes {
    /// Without it, a substitute tells nothing of its original.
    secret: u64,
    /// The runs of digits to look for in text and bytes, with their substitutes.
    sought: HashMap<Vec<u8>, Vec<u8>>,
    lengths: BTreeSet<usize>,
}

impl Substitutes {
    pub(super) fn new(secret: u64) -> Self {
        Self { secret, sought: HashMap::new(), lengths: BTreeSet::new() }
    }

    pub(super) fn random(&self, original: impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.secret, original).hash(&mut hasher);
        hasher.finish()
    }

    /// Each digit is moved on by an amount that depends on those after it. So numbers that end alike still do,
    /// as the national and the international form of one must, and different numbers stay different.
    pub(super) fn digits(&self, original: &[u8]) -> Vec<u8> {
        let substitute = |(index, digit): (usize, &u8)| match digit {
            b'0'..=b'9' => {
                let (after, random) = (&original[index + 1..], self.random(&original[index + 1..]));
                let step = if after.is_empty() { 1 + random % 9 } else { random % 10 };
                b'0' + (digit - b'0' + step as u8) % 10
            }
            _ => *digit,
        };
        original.iter().enumerate().map(substitute).collect()
    }

    /// From now on, replaces these digits wherever they are found.
    pub(super) fn seek(&mut self, original: &[u8]) {
        if original.len() >= SHORTEST_SOUGHT {
            self.lengths.insert(original.len());
            self.sought.insert(original.to_vec(), self.digits(original));
        }
    }

    /// Writes to `out` the substitutes of what is sought and found in `original`.
    pub(super) fn overwrite(&self, original: &[u8], out: &mut [u8]) {
        for &length in &self.lengths {
            for (start, window) in original.windows(length).enumerate() {
                if let Some(substitute) = self.sought.get(window) {
                    out[start..start + length].copy_from_slice(substitute);
                }
            }
        }
    }

    /// Replaces what is sought where it stands as ASCII, or as BCD in either order and from any half octet.
    pub(super) fn in_bytes(&self, original: &[u8]) -> Vec<u8> {
        let mut bytes = original.to_vec();
        self.overwrite(original, &mut bytes);
        for shifts in [[0, 4], [4, 0]] {
            let signals =
                |octet: &u8| shifts.map(|shift| b"0123456789ABCDEF"[usize::from(octet >> shift & 15)]);
            let before: Vec<u8> = original.iter().flat_map(signals).collect();
            let mut after = before.clone();
            self.overwrite(&before, &mut after);
            for (index, digit) in after.iter().enumerate().filter(|(index, digit)| before[*index] != **digit)
            {
                let (octet, shift) = (&mut bytes[index / 2], shifts[index % 2]);
                *octet = *octet & !(15 << shift) | (digit & 15) << shift;
            }
        }
        bytes
    }

    /// Octets of BCD digits, which pass for most things.
    pub(super) fn octets(&self, original: &[u8]) -> Vec<u8> {
        let seed = self.random(original);
        let octet = |random: u64| (random % 10 * 16 + random / 10 % 10) as u8;
        (0..original.len()).map(|index| octet(self.random((seed, index)))).collect()
    }
}

#[cfg(test)]
mod tests {
    use inbench_notation::hex;

    use super::*;

    #[test]
    fn numbers_that_end_alike_still_do_and_others_stay_apart() {
        inbench_properties::check(500, (0..u64::MAX, "[0-9]{1,4}", "[0-9]{1,8}", "[0-9]{1,8}"), |case| {
            let (secret, prefix, one, other) = case;
            let of = |digits: &str| Substitutes::new(secret).digits(digits.as_bytes());
            assert_ne!(of(&one), one.as_bytes());
            assert!(of(&(prefix + &one)).ends_with(&of(&one)));
            assert_eq!(of(&one) == of(&other), one == other);
        });
    }

    #[test]
    fn a_number_is_found_in_each_coding() {
        let mut substitutes = Substitutes::new(1);
        substitutes.seek(b"30123456");
        let new = String::from_utf8(substitutes.digits(b"30123456")).unwrap();
        let swapped =
            |digits: &str| hex::decode(digits).unwrap().iter().map(|it| it.rotate_left(4)).collect();
        type Coding<'a> = &'a dyn Fn(&str) -> Vec<u8>;
        let codings: [Coding<'_>; 4] = [
            &|digits| format!("tel:{digits};").into_bytes(),
            &|digits| hex::decode(&format!("aa{digits}")).unwrap(),
            &|digits| swapped(&format!("1949{digits}")),
            &|digits| swapped(&format!("190{digits}f")),
        ];
        for coded in codings {
            assert_eq!(substitutes.in_bytes(&coded("30123456")), coded(&new));
            assert_eq!(substitutes.in_bytes(&coded("30123457")), coded("30123457"));
        }
    }
}

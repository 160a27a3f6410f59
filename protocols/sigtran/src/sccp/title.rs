//! Global titles (Q.713 §3.4.2.3).

use inbench_notation::Error;

/// Room for 38 digits in the longest form. E.164, E.212 and E.214 numbers have at most 15.
const MAX_OCTETS: usize = 22;
const BCD_ODD: u8 = 1;
const BCD_EVEN: u8 = 2;
const ODD_FLAG: u8 = 0x80;

/// A global title of up to 22 octets. It keeps them as they came, so that a reply names the very same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GlobalTitle {
    form: u8,
    length: u8,
    octets: [u8; MAX_OCTETS],
}

impl GlobalTitle {
    /// The usual title: form 4, translation type 0, an international E.164 number.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn international(digits: &str) -> Result<Self, Error> {
        Self::new(Some(0), Some(1), Some(4), digits)
    }

    /// A title in the form that has just the fields given: 1 the nature, 2 the translation type, 3 that and
    /// the plan, 4 all three. Form 2 cannot say that the count is odd, so there an odd count gains a 0.
    ///
    /// # Errors
    /// No form has these fields, one is out of range, or the digits are too many or not hexadecimal.
    pub fn new(
        translation_type: Option<u8>,
        plan: Option<u8>,
        nature: Option<u8>,
        digits: &str,
    ) -> Result<Self, Error> {
        let not_digit = |character| Error::new(format!("{character:?} is not a digit")).within("digits");
        let halves = digits
            .chars()
            .map(|digit| digit.to_digit(16).map(|half| half as u8).ok_or_else(|| not_digit(digit)));
        let halves = halves.collect::<Result<Vec<u8>, _>>()?;
        let (flag, scheme) = if halves.len() % 2 == 1 { (ODD_FLAG, BCD_ODD) } else { (0, BCD_EVEN) };
        let (form, mut octets) = match (translation_type, plan, nature) {
            (_, Some(16..), _) => return Err(Error::new("is out of range (0 to 15)").within("plan")),
            (_, _, Some(128..)) => return Err(Error::new("is out of range (0 to 127)").within("nature")),
            (None, None, Some(nature)) => (1, vec![flag | nature]),
            (Some(translation), None, None) => (2, vec![translation]),
            (Some(translation), Some(plan), None) => (3, vec![translation, plan << 4 | scheme]),
            (Some(translation), Some(plan), Some(nature)) => {
                (4, vec![translation, plan << 4 | scheme, nature])
            }
            _ => {
                return Err(Error::new(
                    "a global title has nature, or translationType, or that and plan, or all three",
                ));
            }
        };
        octets.extend(halves.chunks(2).map(|pair| pair[0] | pair.get(1).map_or(0, |high| high << 4)));
        Self::parse(form, &octets).map_err(Error::new)
    }

    pub(super) fn parse(form: u8, bytes: &[u8]) -> Result<Self, String> {
        let mut title = Self { form, length: bytes.len() as u8, octets: [0; MAX_OCTETS] };
        let least = title.header_length();
        if !(least..=MAX_OCTETS).contains(&bytes.len()) {
            return Err(format!("the global title has {} octets, not {least} to {MAX_OCTETS}", bytes.len()));
        }
        title.octets[..bytes.len()].copy_from_slice(bytes);
        Ok(title)
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.octets[..self.length.into()]
    }

    fn header_length(&self) -> usize {
        match self.form {
            1 | 2 => 1,
            3 => 2,
            4 => 3,
            _ => 0,
        }
    }

    /// The global title indicator: 1 to 4, or one that Q.713 leaves spare. ANSI's form 1 is given as 3,
    /// which has the same fields.
    pub fn form(&self) -> u8 {
        self.form
    }

    /// The translation type, in forms 2 to 4.
    pub fn translation_type(&self) -> Option<u8> {
        matches!(self.form, 2..=4).then_some(self.octets[0])
    }

    /// The numbering plan, in forms 3 and 4.
    pub fn plan(&self) -> Option<u8> {
        matches!(self.form, 3 | 4).then_some(self.octets[1] >> 4)
    }

    /// The nature of address, in forms 1 and 4.
    pub fn nature(&self) -> Option<u8> {
        matches!(self.form, 1 | 4).then(|| self.octets[self.header_length() - 1] & !ODD_FLAG)
    }

    /// The address signals, with `a` to `f` for those above 9.
    pub fn digits(&self) -> String {
        let is_odd = match self.form {
            1 => self.octets[0] & ODD_FLAG != 0,
            3 | 4 => self.octets[1] & 15 == BCD_ODD,
            _ => false,
        };
        let halves = self.bytes()[self.header_length()..].iter().flat_map(|octet| [octet & 15, octet >> 4]);
        let mut digits: String = halves.filter_map(|half| char::from_digit(half.into(), 16)).collect();
        if is_odd {
            digits.pop();
        }
        digits
    }
}

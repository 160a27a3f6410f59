//! When a capture file gives way to a new one, and what becomes of the old ones.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;
use std::{fs, io};

#[derive(Clone, Copy, Debug)]
pub struct Rotation {
    pub limit: FileLimit,
    /// How many old files stay.
    pub keep: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileLimit {
    Bytes(u64),
    Age(Duration),
}

impl FromStr for FileLimit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORMS: &str =
            "give a whole number and a unit: kB, MB or GB for a size, or s, min, h or d for a time";
        let text = text.trim();
        let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).ok_or(FORMS)?);
        let number = u64::from(number.parse::<u32>().ok().filter(|number| *number > 0).ok_or(FORMS)?);
        let age = |seconds: u64| Self::Age(Duration::from_secs(number * seconds));
        Ok(match unit.trim().to_lowercase().as_str() {
            "kb" => Self::Bytes(number * 1000),
            "mb" => Self::Bytes(number * 1_000_000),
            "gb" => Self::Bytes(number * 1_000_000_000),
            "kib" => Self::Bytes(number << 10),
            "mib" => Self::Bytes(number << 20),
            "gib" => Self::Bytes(number << 30),
            "s" => age(1),
            "min" => age(60),
            "h" => age(3600),
            "d" => age(86_400),
            _ => return Err(FORMS),
        })
    }
}

impl Rotation {
    pub(crate) fn is_due(self, bytes: u64, age: Duration) -> bool {
        match self.limit {
            FileLimit::Bytes(limit) => bytes >= limit,
            FileLimit::Age(limit) => age >= limit,
        }
    }

    /// `scp.pcapng` becomes `scp.1.pcapng`, that becomes `scp.2.pcapng`, and so on; the last is written over.
    pub(crate) fn make_way(self, path: &Path) -> io::Result<()> {
        if !path.exists() {
            return Ok(());
        }
        let free = (1..self.keep).find(|number| !numbered(path, *number).exists()).unwrap_or(self.keep);
        for number in (1..free).rev() {
            fs::rename(numbered(path, number), numbered(path, number + 1))?;
        }
        fs::rename(path, numbered(path, 1))
    }
}

/// The extension stays last, for the programs that open a file by it.
fn numbered(path: &Path, number: u16) -> PathBuf {
    path.with_extension(number.to_string()).with_added_extension(path.extension().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_a_size_or_a_time_and_never_a_guess() {
        assert_eq!("100MB".parse(), Ok(FileLimit::Bytes(100_000_000)));
        assert_eq!("2 GiB".parse(), Ok(FileLimit::Bytes(2 << 30)));
        assert_eq!("15min".parse(), Ok(FileLimit::Age(Duration::from_secs(900))));
        for unclear in ["100", "100M", "100m", "0s", "1.5GB", "-1h", "MB", "", "99999999999GB", "1é"] {
            assert!(unclear.parse::<FileLimit>().is_err(), "{unclear}");
        }
    }

    #[test]
    fn the_number_goes_before_the_extension() {
        assert_eq!(numbered(Path::new("a.b/scp.eth0.pcapng"), 2), Path::new("a.b/scp.eth0.2.pcapng"));
        assert_eq!(numbered(Path::new("a.b/scp"), 2), Path::new("a.b/scp.2"));
    }
}

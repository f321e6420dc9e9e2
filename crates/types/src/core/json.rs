//! The stored form. `docs/core.md` describes it, and `tests/core` keeps a file of each version.

use super::error::{Result, require};
use super::{Error, Program};
use serde::{Deserialize, Serialize};

/// The version that [`Program::to_json`] writes. [`Program::from_json`] reads all up to it.
pub const FORMAT_VERSION: u32 = 1;

const FORMAT: &str = "maty-core";

/// Read first and alone, so that a later version is refused as such whatever else it holds.
#[derive(Deserialize)]
struct Header {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored<P> {
    format: String,
    version: u32,
    program: P,
}

impl Program {
    /// The program as one line of JSON.
    pub fn to_json(&self) -> String {
        let stored = Stored { format: FORMAT.to_owned(), version: FORMAT_VERSION, program: self };
        serde_json::to_string(&stored).expect("a program has no map, and writes to memory")
    }

    /// Reads what any release wrote. Every id in the result is valid; [`Program::verify`] checks
    /// the rest.
    pub fn from_json(text: &str) -> Result<Program> {
        let malformed = |error| Error::new(format!("not a core program: {error}"));
        let Header { format, version } = serde_json::from_str(text).map_err(malformed)?;
        require!(format == FORMAT, "not a core program: the format is {format:?}, not {FORMAT:?}");
        require!(
            (1..=FORMAT_VERSION.into()).contains(&version),
            "unknown format version {version}; the newest that this release reads is {FORMAT_VERSION}"
        );
        let stored: Stored<Program> = serde_json::from_str(text).map_err(malformed)?;
        stored.program.check_links()?;
        Ok(stored.program)
    }
}

pub(super) mod integer {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(value: &i64, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(value)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<i64, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

pub(super) mod float {
    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub fn serialize<S: Serializer>(bits: &u64, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(&format_args!("{:?}", f64::from_bits(*bits)))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<u64, D::Error> {
        String::deserialize(from)?.parse().map(f64::to_bits).map_err(D::Error::custom)
    }
}

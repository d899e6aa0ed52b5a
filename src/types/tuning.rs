//! The sets of choices that adapt the shaders to a kind of device.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, Result};

/// How the shaders multiply and how much workgroup memory they take. Results never depend on it.
///
/// The device's vendor picks one, unless [`Builder::tuning`](crate::Builder::tuning) or
/// `POLYMUL_TUNING` does. `polymul bench` times each.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuning {
    /// Multiplies 16-bit halves, which AMD's and Qualcomm's GPUs do fastest. It needs only standard WGSL,
    /// so it also stands in wherever another tuning lacks a feature or fails to compile.
    Amd,
    /// Multiplies whole words through 64-bit integers. It is for other vendors' GPUs.
    Int64,
    /// The same with twice the workgroup memory, which saves accesses on a software device.
    Software,
    /// Estimates quotients with floats, and stays exact. It needs only standard WGSL, and is for Apple's
    /// GPUs where they have no 64-bit integers, as in a browser.
    Floats,
}

pub const TUNINGS: &str = "amd, int64, software or floats";

impl Tuning {
    /// Every tuning.
    pub const ALL: &[Self] = &[Self::Amd, Self::Int64, Self::Software, Self::Floats];

    /// The one that asks least of a device and its compiler.
    pub(crate) const MOST_PORTABLE: Self = Self::Amd;

    pub(crate) fn uses_int64(self) -> bool {
        matches!(self, Self::Int64 | Self::Software)
    }

    /// Whether both operands cross the tile together, where there is room for that.
    pub(crate) fn pairs_operands(self) -> bool {
        self == Self::Software
    }
}

impl FromStr for Tuning {
    type Err = Error;

    /// Reads `amd`, `int64`, `software` or `floats`, in any case.
    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.iter().find(|tuning| name.eq_ignore_ascii_case(&tuning.to_string()));
        found.copied().ok_or_else(|| Error::InvalidSetting {
            name: "the tuning",
            value: name.to_owned(),
            expected: TUNINGS,
        })
    }
}

impl fmt::Display for Tuning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Amd => "amd",
            Self::Int64 => "int64",
            Self::Software => "software",
            Self::Floats => "floats",
        })
    }
}

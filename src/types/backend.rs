//! Where products run, and how their results are checked.

use std::fmt;
use std::str::FromStr;

use super::error::{Error, Result};

/// Where products run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU for large work, for as long as it proves the faster, and otherwise the CPU.
    ///
    /// If the device fails, the call logs one warning and finishes on the CPU, as do all later ones.
    #[default]
    Auto,
    /// Always the shaders, at every size and on any adapter, software ones too; or else an error.
    Gpu,
    /// The CPU. It never touches wgpu.
    Cpu,
}

impl FromStr for Backend {
    type Err = Error;

    /// Reads `auto`, `gpu` or `cpu`, in any case.
    fn from_str(name: &str) -> Result<Self> {
        let found = [Self::Auto, Self::Gpu, Self::Cpu]
            .into_iter()
            .find(|b| name.eq_ignore_ascii_case(&b.to_string()));
        found.ok_or_else(|| Error::InvalidSetting {
            name: "the backend",
            value: name.to_owned(),
            expected: BACKENDS,
        })
    }
}

pub const BACKENDS: &str = "auto, gpu or cpu";

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Auto => "auto",
            Self::Gpu => "gpu",
            Self::Cpu => "cpu",
        })
    }
}

/// How results are checked before they are returned. Results left on the device never are.
///
/// A failed check is [`Error::Mismatch`], except that [`Backend::Auto`] recomputes a GPU's result on
/// the CPU.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verify {
    /// No check.
    Off,
    /// A random test, in linear time, of every result from a GPU. A wrong result passes it with a
    /// chance below 2⁻³², whatever the modulus.
    #[default]
    Quick,
    /// Also recomputes every product, on either backend, with the complex [`fft`](crate::fft), and
    /// every GPU transform on the CPU. That takes many times as long as the product.
    Full,
}

//! A kernel as one pipeline has it: which WGSL files are joined, and all its `override` constants.

use super::kernel::{Kernel, Tile};
use crate::types::Tuning;

/// The source of `shaders/$name.wgsl` for each name, joined.
macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+)
    };
}

/// How two residues are multiplied.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Montgomery {
    Words,
    /// `round` says that the prime is 1 mod 2^16.
    Halves {
        round: bool,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    /// Butterflies, which are `lazy` below 2^30, and a tile of words or of pairs.
    Tiled {
        lazy: bool,
        paired: bool,
    },
    Flat,
    Crt,
}

/// The files that are compiled together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Module {
    pub int64: bool,
    by_halves: bool,
    family: Family,
}

impl Module {
    pub fn source(self) -> String {
        let either = |first: bool, one, other| if first { one } else { other };
        let mut files = vec![
            either(self.int64, wgsl!("lib/mul_high_u64"), wgsl!("lib/mul_high_u32")),
            either(self.by_halves, wgsl!("lib/montgomery_halves"), wgsl!("lib/montgomery_words")),
            wgsl!("lib/field", "lib/bindings"),
        ];
        match self.family {
            Family::Tiled { lazy, paired } => files.extend([
                either(lazy, wgsl!("lib/butterfly_lazy"), wgsl!("lib/butterfly_strict")),
                either(paired, wgsl!("lib/tile_pairs"), wgsl!("lib/tile_words")),
                wgsl!("lib/params", "lib/input", "lib/rounds", "lib/pointwise"),
                wgsl!("lib/indices", "lib/blocks", "lib/pairs", "outer", "middle", "columns"),
            ]),
            Family::Flat => files.push(wgsl!(
                "lib/params",
                "lib/input",
                "lib/flat",
                "fold",
                "weights",
                "reorder"
            )),
            Family::Crt => files.push(wgsl!("lib/flat", "crt")),
        }
        files.concat()
    }
}

/// Primes that lead to the same variant share its pipeline, since the prime itself is a uniform.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub kernel: Kernel,
    tile_log: u32,
    int64: bool,
    montgomery: Montgomery,
    /// Whether the prime is past 2^31.
    full_word: bool,
    family: Family,
}

impl Variant {
    pub fn new(kernel: Kernel, prime: u32, tile: Tile, tuning: Tuning) -> Self {
        let (int64, full_word) = (tuning.uses_int64(), prime >= 1 << 31);
        let montgomery = match int64 || full_word {
            true => Montgomery::Words,
            false => Montgomery::Halves { round: prime % (1 << 16) == 1 },
        };
        let family = match kernel {
            Kernel::Crt { .. } => Family::Crt,
            _ if !kernel.is_tiled() => Family::Flat,
            _ => Family::Tiled {
                lazy: prime < 1 << 30,
                paired: kernel.has_both_operands() && tile.with(tuning).holds_pairs,
            },
        };
        Self { kernel, tile_log: kernel.group_log(tile), int64, montgomery, full_word, family }
    }

    pub fn module(self) -> Module {
        let by_halves = self.montgomery != Montgomery::Words;
        Module { int64: self.int64, by_halves, family: self.family }
    }

    /// The entry point's name, and the values of the overrides.
    pub fn specialization(self) -> (&'static str, Vec<(&'static str, f64)>) {
        let (entry, mut constants) = self.kernel.specialization();
        let size = if self.kernel.is_tiled() { "TILE_LOG" } else { "FLAT_LOG" };
        constants.extend([(size, self.tile_log), ("FULL_WORD", self.full_word.into())]);
        if let Montgomery::Halves { round } = self.montgomery {
            constants.push(("ROUND_PRIME", round.into()));
        }
        (entry, constants.into_iter().map(|(name, value)| (name, value.into())).collect())
    }
}

//! A kernel as one pipeline has it: which WGSL files are joined, and the values of their constants.

use super::kernel::{Kernel, Tile};
use crate::types::Tuning;

/// The source of `shaders/$name.wgsl` for each name, joined.
macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+)
    };
}

/// How two residues are multiplied. `round` says that the prime is 1 mod 2^16.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Montgomery {
    Words,
    Halves { round: bool },
    Floats { round: bool },
}

/// Primes that lead to the same variant share its pipeline, since the prime itself is a uniform.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variant {
    pub kernel: Kernel,
    pub int64: bool,
    tile_log: u32,
    montgomery: Montgomery,
    /// Whether the prime is past 2^31.
    full_word: bool,
    /// Whether there are butterflies, and the prime is below 2^30.
    lazy: bool,
    /// Whether the tile holds both operands at once.
    paired: bool,
    /// Whether the dispatch has a row of workgroups for each of several primes.
    pub several_primes: bool,
}

impl Variant {
    pub fn new(kernel: Kernel, prime: u32, tile: Tile, tuning: Tuning) -> Self {
        let (int64, full_word) = (tuning.uses_int64(), prime >= 1 << 31);
        let round = prime % (1 << 16) == 1;
        let montgomery = match tuning {
            _ if int64 || full_word => Montgomery::Words,
            Tuning::Floats => Montgomery::Floats { round },
            _ => Montgomery::Halves { round },
        };
        Self {
            kernel,
            int64,
            tile_log: kernel.group_log(tile),
            montgomery,
            full_word,
            lazy: kernel.is_tiled() && prime < 1 << 30,
            paired: kernel.has_both_operands() && tile.with(tuning).holds_pairs,
            several_primes: false,
        }
    }

    pub fn entry_point(self) -> &'static str {
        self.kernel.specialization().0
    }

    /// What a driver is given: the [`files`](Self::files), with each `override` made a `const`. WebKit has
    /// had several faults with overrides.
    pub fn source(self) -> String {
        let constants = self.constants();
        let settle = |line: &str| {
            let (name, rest) = line.strip_prefix("override ")?.split_once(": ")?;
            let (ty, default) = rest.split_once(" = ")?;
            Some(match constants.iter().find(|constant| constant.0 == name) {
                Some((_, value)) if ty == "bool" => {
                    format!("const {name}: bool = {};", *value != 0)
                }
                Some((_, value)) => format!("const {name}: {ty} = {value};"),
                None => format!("const {name}: {ty} = {default}"),
            })
        };
        let mut source = String::new();
        for line in self.files().lines() {
            source += settle(line).as_deref().unwrap_or(line);
            source += "\n";
        }
        source
    }

    /// The files that the kernel needs, joined as they are.
    pub fn files(self) -> String {
        let either = |first: bool, one, other| if first { one } else { other };
        let mut files = vec![
            either(self.int64, wgsl!("lib/mul_high_u64"), wgsl!("lib/mul_high_u32")),
            match self.montgomery {
                Montgomery::Words => wgsl!("lib/montgomery_words"),
                Montgomery::Halves { .. } => wgsl!("lib/halves", "lib/montgomery_halves"),
                Montgomery::Floats { .. } => wgsl!("lib/halves", "lib/montgomery_floats"),
            },
            wgsl!("lib/field", "lib/bindings"),
        ];
        files.push(either(
            self.kernel.takes_triples(),
            wgsl!("lib/triples"),
            wgsl!("lib/params", "lib/input"),
        ));
        if self.kernel.is_tiled() {
            files.extend([
                either(self.lazy, wgsl!("lib/butterfly_lazy"), wgsl!("lib/butterfly_strict")),
                either(self.paired, wgsl!("lib/tile_pairs"), wgsl!("lib/tile_words")),
                wgsl!("lib/rounds", "lib/indices", "lib/blocks", "lib/pairs"),
            ]);
        } else {
            files.push(wgsl!("lib/flat"));
        }
        files.push(match self.kernel {
            Kernel::OuterForward { .. } | Kernel::OuterInverse { .. } => wgsl!("outer"),
            Kernel::MiddleProduct { .. }
            | Kernel::MiddleSpectrum { .. }
            | Kernel::MiddleSum { .. }
            | Kernel::MiddleForward { .. }
            | Kernel::MiddleInverse { .. } => wgsl!("lib/pointwise", "middle"),
            Kernel::Columns { .. } => wgsl!("columns"),
            Kernel::Fold { .. } => wgsl!("fold"),
            Kernel::Shift | Kernel::ByMatrix => wgsl!("weights"),
            Kernel::ReverseBits => wgsl!("reorder"),
            Kernel::Crt { .. } => wgsl!("crt"),
            Kernel::Carry => wgsl!("carry"),
            Kernel::Sums { .. } => wgsl!("sums"),
            Kernel::Combine => wgsl!("combine"),
            Kernel::Join => wgsl!("join"),
            Kernel::Short { .. } => wgsl!("short"),
        });
        files.concat()
    }

    /// The overrides that the variant sets. The others keep their defaults.
    pub fn constants(self) -> Vec<(&'static str, u32)> {
        let (_, mut constants) = self.kernel.specialization();
        let size = if self.kernel.is_tiled() { "TILE_LOG" } else { "FLAT_LOG" };
        constants.extend([(size, self.tile_log), ("FULL_WORD", self.full_word.into())]);
        constants.extend(self.several_primes.then_some(("SEVERAL_PRIMES", 1)));
        if let Montgomery::Halves { round } | Montgomery::Floats { round } = self.montgomery {
            constants.push(("ROUND_PRIME", round.into()));
        }
        constants
    }
}

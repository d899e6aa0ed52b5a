//! The shader variants: which WGSL files each is made of, and its `override` constants.

/// The source of `shaders/$name.wgsl` for each name, joined.
macro_rules! wgsl {
    ($($name:literal),+) => {
        concat!($(include_str!(concat!("../../../shaders/", $name, ".wgsl"))),+)
    };
}

/// Where a kernel's input comes from. The values are those of `FORMAT` in `input.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum InputFormat {
    InPlace,
    Narrow,
    Wide,
    Modular,
}

/// A compute entry point with its constants. `full_word` allows primes past 2^31.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kernel {
    OuterForward {
        source: InputFormat,
        two_rounds: bool,
        both: bool,
        zero_half: bool,
        full_word: bool,
    },
    OuterInverse {
        two_rounds: bool,
        to_window: bool,
        three_quarters: bool,
        full_word: bool,
    },
    MiddleProduct {
        source: InputFormat,
        three_rounds: bool,
        both: bool,
        whole_top: bool,
    },
    MiddleSpectrum {
        source: InputFormat,
        three_rounds: bool,
    },
    MiddleForward {
        source: InputFormat,
        three_rounds: bool,
        full_word: bool,
    },
    MiddleInverse {
        three_rounds: bool,
        full_word: bool,
    },
    Fold {
        source: InputFormat,
    },
    Reorder,
    ByMatrix,
    Crt {
        ring_words: u32,
    },
}

/// The workgroup memory that a device has room for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tile {
    /// log2 of the points in a tile, from 8 to 12. Each invocation holds 16.
    pub log: u32,
    /// Whether there is room for both operands at once.
    pub holds_pairs: bool,
}

/// The files that are compiled together.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Module {
    Tiled { paired: bool },
    Flat,
    Crt,
}

impl Module {
    pub fn source(self, int64: bool) -> String {
        let mul_high = if int64 { wgsl!("lib/mul_high_u64") } else { wgsl!("lib/mul_high_u32") };
        let (own, tile) = match self {
            Self::Tiled { paired } => (
                wgsl!(
                    "lib/params",
                    "lib/input",
                    "lib/butterflies",
                    "lib/pointwise",
                    "lib/indices",
                    "lib/blocks",
                    "lib/pairs",
                    "outer",
                    "middle"
                ),
                if paired { wgsl!("lib/tile_pairs") } else { wgsl!("lib/tile_words") },
            ),
            Self::Flat => (wgsl!("lib/params", "lib/input", "lib/flat", "fold", "reorder"), ""),
            Self::Crt => (wgsl!("lib/flat", "crt"), ""),
        };
        [mul_high, wgsl!("lib/field", "lib/bindings"), own, tile].concat()
    }
}

/// What one invocation does, besides moving its data.
pub struct Effort {
    pub barriers: u64,
    pub multiplications: u64,
    pub table_words: u64,
}

impl Kernel {
    pub fn module(self, tile: Tile) -> Module {
        match self {
            Self::Fold { .. } | Self::Reorder | Self::ByMatrix => Module::Flat,
            Self::Crt { .. } => Module::Crt,
            Self::OuterForward { both, .. } | Self::MiddleProduct { both, .. } => {
                Module::Tiled { paired: both && tile.holds_pairs }
            }
            _ => Module::Tiled { paired: false },
        }
    }

    /// The entry point's name, and the values of the overrides.
    pub fn specialization(self, tile: Tile) -> (&'static str, Vec<(&'static str, f64)>) {
        let format = |source: InputFormat| ("FORMAT", f64::from(source as u8));
        let flag = |name, value: bool| (name, f64::from(value));
        let (two, three, full) =
            (|v| flag("TWO_ROUNDS", v), |v| flag("THREE_ROUNDS", v), |v| flag("FULL_WORD", v));
        let (entry, mut constants) = match self {
            Self::OuterForward { source, two_rounds, both, zero_half, full_word } => (
                if both { "outer_forward_pair" } else { "outer_forward" },
                vec![
                    format(source),
                    two(two_rounds),
                    flag("BOTH_OPERANDS", both),
                    flag("ZERO_HALF", zero_half),
                    full(full_word),
                ],
            ),
            Self::OuterInverse { two_rounds, to_window, three_quarters, full_word } => (
                "outer_inverse",
                vec![
                    two(two_rounds),
                    flag("TO_WINDOW", to_window),
                    flag("THREE_QUARTERS", three_quarters),
                    full(full_word),
                ],
            ),
            Self::MiddleProduct { source, three_rounds, both, whole_top } => (
                match (both, source) {
                    (false, _) => "product_by_spectrum",
                    (true, InputFormat::InPlace) => "middle_product",
                    (true, _) => "whole_product",
                },
                vec![
                    format(source),
                    three(three_rounds),
                    flag("BOTH_OPERANDS", both),
                    flag("WHOLE_TOP", whole_top),
                ],
            ),
            Self::MiddleSpectrum { source, three_rounds } => {
                ("middle_spectrum", vec![format(source), three(three_rounds)])
            }
            Self::MiddleForward { source, three_rounds, full_word } => {
                ("middle_forward", vec![format(source), three(three_rounds), full(full_word)])
            }
            Self::MiddleInverse { three_rounds, full_word } => (
                "middle_inverse",
                vec![format(InputFormat::Narrow), three(three_rounds), full(full_word)],
            ),
            Self::Fold { source } => ("fold", vec![format(source)]),
            Self::Reorder => ("reorder", vec![format(InputFormat::Narrow), full(true)]),
            Self::ByMatrix => ("by_matrix", vec![format(InputFormat::Narrow), full(true)]),
            Self::Crt { ring_words } => ("crt", vec![("RING_WORDS", ring_words.into())]),
        };
        constants.push(match self.module(tile) {
            Module::Tiled { .. } => ("TILE_LOG", tile.log.into()),
            _ => ("FLAT_GROUP", f64::from(1 << (tile.log - 4))),
        });
        (entry, constants)
    }

    /// log2 of the points that a workgroup covers.
    pub fn group_log(self, tile: Tile) -> u32 {
        if matches!(self.module(tile), Module::Tiled { .. }) { tile.log } else { tile.log - 2 }
    }

    /// Counted from the WGSL. `size` is log2 of a middle pass's nodes, the terms of a fold or a matrix
    /// row, the primes of a CRT, or 1 for a reordering that weighs.
    pub fn effort(self, size: u64, tile: Tile) -> Effort {
        // A stage is 8 butterflies. A round's twiddles take a squaring for each stage before the
        // seed's, and the products by the roots.
        let round =
            |stages: u64, operands: u64| 8 * stages * operands + [1, 2, 7, 16][stages as usize - 1];
        let load = |source, points| points * [0, 1, 2, 2][source as usize];
        let middle = |three_rounds: bool, bottom, operands| {
            let centre = u64::from(three_rounds);
            round(size - 4 - 4 * centre, operands)
                + centre * round(4, operands)
                + round(bottom, operands)
        };
        let crossing = |both: bool| if both && !tile.holds_pairs { 3 } else { 1 };
        // For each of 4 residues: 3 products by ζ, and 16 terms.
        const POINTWISE: u64 = 4 * (3 + 16);
        let (barriers, multiplications, lookups) = match self {
            Self::OuterForward { source, two_rounds, both, zero_half, .. } => {
                let (rounds, operands, spared) =
                    (1 + u64::from(two_rounds), 1 + u64::from(both), 8 * u64::from(zero_half));
                let loads = operands * load(source, 16 - spared);
                (
                    (rounds - 1) * crossing(both),
                    rounds * round(4, operands) + loads - operands * spared,
                    rounds,
                )
            }
            Self::OuterInverse { two_rounds, three_quarters, .. } => {
                let rounds = 1 + u64::from(two_rounds);
                (rounds - 1, rounds * round(4, 1) + 4 * u64::from(three_quarters), rounds)
            }
            Self::MiddleProduct { source, three_rounds, both, .. } => {
                let (exchanges, operands) = (1 + u64::from(three_rounds), 1 + u64::from(both));
                let stages = middle(three_rounds, 2, operands) + middle(three_rounds, 2, 1);
                (
                    exchanges * (crossing(both) + 1),
                    operands * load(source, 16) + stages + POINTWISE,
                    exchanges + 1,
                )
            }
            Self::MiddleSpectrum { source, three_rounds } => {
                let rounds = 2 + u64::from(three_rounds);
                (rounds - 1, load(source, 16) + middle(three_rounds, 2, 1), rounds)
            }
            Self::MiddleForward { source, three_rounds, .. } => {
                let rounds = 2 + u64::from(three_rounds);
                (rounds, load(source, 16) + middle(three_rounds, 4, 1), rounds)
            }
            Self::MiddleInverse { three_rounds, .. } => {
                let rounds = 2 + u64::from(three_rounds);
                (rounds, 16 + middle(three_rounds, 4, 1), rounds)
            }
            Self::Fold { source } => (0, size * load(source, 4), 0),
            Self::Reorder => (0, 4 + 8 * size, 8 * size),
            Self::ByMatrix => (0, 8 * size, 4 * size),
            Self::Crt { ring_words } => {
                (0, 2 * size * (size + 1) + 4 * size * u64::from(ring_words > 0), 0)
            }
        };
        Effort { barriers, multiplications, table_words: 2 * lookups }
    }
}

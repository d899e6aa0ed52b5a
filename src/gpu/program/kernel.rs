//! The compute entry points, with the constants that shape each, and what each costs.

use crate::arith::words::Format;
use crate::types::Tuning;

/// Where a kernel's input comes from. The values are those of `FORMAT` in `input.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum InputFormat {
    InPlace,
    Narrow,
    Wide,
    Modular,
    Long,
}

impl InputFormat {
    /// For coefficients as they are.
    pub fn of(format: Format) -> Self {
        match format.words {
            1 => Self::Narrow,
            2 => Self::Wide,
            _ => Self::Long,
        }
    }
}

/// What the CRT stores. The values are those of `ENDING` in `crt.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum CrtEnding {
    Integer,
    Narrow,
    Wide,
    WithQuotient,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kernel {
    OuterForward { source: InputFormat, two_rounds: bool, both: bool, zero_half: bool },
    OuterInverse { two_rounds: bool, to_window: bool, three_quarters: bool },
    MiddleProduct { source: InputFormat, three_rounds: bool, both: bool, whole_tile: bool },
    MiddleSpectrum { source: InputFormat, three_rounds: bool },
    MiddleSum { three_rounds: bool, turns_back: bool, to_window: bool },
    MiddleForward { source: InputFormat, three_rounds: bool },
    MiddleInverse { three_rounds: bool },
    Columns { source: InputFormat, two_rounds: bool, inverse: bool, forward: bool },
    Fold { source: InputFormat },
    Shift,
    ByMatrix,
    ReverseBits,
    Crt { primes: u32, ending: CrtEnding },
    Carry,
    Sums { in_place: bool },
    Combine,
    Join,
    Short { source: InputFormat, pointwise: bool },
}

/// The workgroup memory that a device has room for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tile {
    /// log2 of the points in a tile, from 8 to 12. Each invocation holds 16.
    pub log: u32,
    /// Whether there is room for both operands at once.
    pub holds_pairs: bool,
    /// Whether the user has chosen its size, which every tuning then fills.
    pub is_chosen: bool,
}

impl Tile {
    /// As much of the room as `tuning` uses.
    pub fn with(self, tuning: Tuning) -> Self {
        Self {
            holds_pairs: self.holds_pairs && (self.is_chosen || tuning.pairs_operands()),
            ..self
        }
    }

    pub fn bytes(self) -> usize {
        4 << (self.log + u32::from(self.holds_pairs))
    }
}

/// What one invocation does, besides moving its data.
pub struct Effort {
    pub barriers: u64,
    pub multiplications: u64,
    pub table_words: u64,
}

impl Kernel {
    /// Whether it runs butterflies, on 16 points for each invocation. The others take 4.
    pub fn is_tiled(self) -> bool {
        !self.takes_triples()
            && !matches!(
                self,
                Self::Fold { .. }
                    | Self::Short { .. }
                    | Self::Shift
                    | Self::ByMatrix
                    | Self::ReverseBits
            )
    }

    /// Whether its uniforms are those of `lib/triples.wgsl`, as for all that works between or after transforms.
    pub fn takes_triples(self) -> bool {
        matches!(
            self,
            Self::Crt { .. } | Self::Carry | Self::Sums { .. } | Self::Combine | Self::Join
        )
    }

    pub fn has_both_operands(self) -> bool {
        matches!(
            self,
            Self::OuterForward { both: true, .. } | Self::MiddleProduct { both: true, .. }
        )
    }

    /// The entry point's name, and the values of its own overrides.
    pub fn specialization(self) -> (&'static str, Vec<(&'static str, u32)>) {
        let format = |source: InputFormat| ("FORMAT", source as u32);
        let flag = |name, value: bool| (name, u32::from(value));
        let (two, three) = (|value| flag("TWO_ROUNDS", value), |value| flag("THREE_ROUNDS", value));
        let operands = flag("BOTH_OPERANDS", self.has_both_operands());
        match self {
            Self::OuterForward { source, two_rounds, both, zero_half } => (
                if both { "outer_forward_pair" } else { "outer_forward" },
                vec![format(source), two(two_rounds), operands, flag("ZERO_HALF", zero_half)],
            ),
            Self::OuterInverse { two_rounds, to_window, three_quarters } => (
                "outer_inverse",
                vec![
                    two(two_rounds),
                    flag("TO_WINDOW", to_window),
                    flag("THREE_QUARTERS", three_quarters),
                ],
            ),
            Self::MiddleProduct { source, three_rounds, both, whole_tile } => (
                match (both, source) {
                    (false, _) => "product_by_spectrum",
                    (true, InputFormat::InPlace) => "middle_product",
                    (true, _) => "whole_product",
                },
                vec![format(source), three(three_rounds), operands, flag("WHOLE_TILE", whole_tile)],
            ),
            Self::MiddleSpectrum { source, three_rounds } => {
                ("middle_spectrum", vec![format(source), three(three_rounds)])
            }
            Self::MiddleSum { three_rounds, turns_back, to_window } => (
                "middle_sum",
                vec![
                    three(three_rounds),
                    flag("TURNS_BACK", turns_back),
                    flag("TO_WINDOW", to_window),
                ],
            ),
            Self::MiddleForward { source, three_rounds } => {
                ("middle_forward", vec![format(source), three(three_rounds)])
            }
            Self::MiddleInverse { three_rounds } => {
                ("middle_inverse", vec![format(InputFormat::Narrow), three(three_rounds)])
            }
            Self::Columns { source, two_rounds, inverse, forward } => (
                "columns",
                vec![
                    format(source),
                    two(two_rounds),
                    flag("INVERSE_ROUNDS", inverse),
                    flag("FORWARD_ROUNDS", forward),
                ],
            ),
            Self::Fold { source } => ("fold", vec![format(source)]),
            Self::Shift => ("shift", vec![format(InputFormat::Narrow)]),
            Self::ByMatrix => ("by_matrix", vec![format(InputFormat::Narrow)]),
            Self::ReverseBits => ("reverse_bits", Vec::new()),
            Self::Crt { primes, ending } => {
                ("crt", vec![("PRIMES", primes), ("ENDING", ending as u32)])
            }
            Self::Carry => ("carry", Vec::new()),
            Self::Sums { in_place } => ("sums", vec![flag("IN_PLACE", in_place)]),
            Self::Combine => ("combine", Vec::new()),
            Self::Join => ("join", Vec::new()),
            Self::Short { source, pointwise } => {
                ("short_product", vec![format(source), flag("POINTWISE", pointwise)])
            }
        }
    }

    /// log2 of the points that a workgroup covers.
    pub fn group_log(self, tile: Tile) -> u32 {
        if self.is_tiled() { tile.log } else { tile.log - 2 }
    }

    /// Counted from the WGSL. `size` is log2 of a middle pass's nodes, or the stages of the upper round of a pass
    /// over columns, or the words of a long coefficient. `terms` are the turns of its loop, or the length of a matrix's row.
    pub fn effort(self, size: u64, terms: u64, tile: Tile) -> Effort {
        // A stage is 8 butterflies. A round's twiddles take a squaring for each stage before the
        // seed's, and the products by the roots.
        let round =
            |stages: u64, operands: u64| 8 * stages * operands + [1, 2, 7, 16][stages as usize - 1];
        let load = |source, points| points * [0, 1, 2, 2, size][source as usize];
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
            Self::OuterForward { source, two_rounds, both, zero_half } => {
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
            Self::MiddleSum { three_rounds, turns_back, .. } => {
                let (back, rounds) = (u64::from(turns_back), 2 + u64::from(three_rounds));
                (back * (rounds - 1), terms * POINTWISE + back * middle(three_rounds, 2, 1), rounds)
            }
            Self::MiddleForward { source, three_rounds } => {
                let rounds = 2 + u64::from(three_rounds);
                (rounds, load(source, 16) + middle(three_rounds, 4, 1), rounds)
            }
            Self::MiddleInverse { three_rounds } => {
                let rounds = 2 + u64::from(three_rounds);
                (rounds, 16 + middle(three_rounds, 4, 1), rounds)
            }
            Self::Columns { source, two_rounds, inverse, forward } => {
                // Each round's seed is shifted, and is that of its fourth stage.
                let upper = if size == 0 { 0 } else { round(size, 1) + 1 + (4 - size).min(3) };
                let (directions, lower) =
                    (u64::from(inverse) + u64::from(forward), u64::from(two_rounds));
                let stages = directions * (upper + lower * (round(4, 1) + 1));
                (directions * lower, load(source, 16) + stages, directions * (size.min(1) + lower))
            }
            Self::Fold { source } => (0, terms * load(source, 4), 0),
            Self::Shift => (0, 12, 8),
            Self::ReverseBits => (1, 0, 0),
            Self::ByMatrix => (0, 8 * terms, 4 * terms),
            Self::Crt { primes, ending } => {
                let (pairs, digits) = (primes * (primes - 1) / 2, primes * (primes + 1) / 2 - 1);
                let of_ending = [pairs, primes, primes, 2 * primes][ending as usize];
                (0, (4 * (digits + of_ending)).into(), 0)
            }
            Self::Carry => (1, 0, 0),
            Self::Sums { .. } => (1, 8 * terms, 4 * terms),
            Self::Combine => (0, 0, 0),
            Self::Join => (0, 8 * terms, terms),
            Self::Short { source, .. } => (0, terms * (2 * load(source, 4) + 4), 0),
        };
        Effort { barriers, multiplications, table_words: 2 * lookups }
    }
}

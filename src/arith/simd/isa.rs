//! Which instruction set to use, decided at run time.

use fearless_simd::Simd;

use super::arithmetic::{FULL, LAZY, STRICT, Zp};
use super::float_sums::{self, Depth, Outline, Segment, TILE};
use super::halves::{HalfLoops, Halves};
use super::lanes::{Lanes, Portable};
use super::{Loops, Row, sums};
use crate::arith::words::{Extent, Format, Input};

/// An instruction set that this CPU has.
#[derive(Debug, Clone, Copy)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Sse2(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    /// A module cannot test for it, so it must be built with it.
    #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
    Simd128(fearless_simd::WasmSimd128),
    Scalar(fearless_simd::Fallback),
    /// AVX-512's 16 lanes on pairs of AVX2 registers, to test that width on more machines.
    #[cfg(all(test, target_arch = "x86_64"))]
    PairedAvx2(fearless_simd::Avx2),
}

/// Sets that stand in for those of other CPUs double the time to compile, so only thorough tests have them.
#[cfg(test)]
const HAS_STAND_INS: bool = option_env!("POLYMUL_THOROUGH").is_some();
#[cfg(not(test))]
const HAS_STAND_INS: bool = false;
const HAS_SCALAR: bool = HAS_STAND_INS
    || !cfg!(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"));

/// Evaluates `$body` with `$lanes` bound to the vectors of `$isa`.
macro_rules! with_lanes {
    (@as $value:expr, $lanes:ident => $body:expr) => {{
        let $lanes = $value;
        $body
    }};
    ($isa:expr, $lanes:ident => $body:expr) => {
        match $isa {
            #[cfg(target_arch = "x86_64")]
            Isa::Avx512(simd) => with_lanes!(@as super::lanes::x86::Masked::new(simd), $lanes => $body),
            #[cfg(target_arch = "x86_64")]
            Isa::Avx2($lanes) => $body,
            #[cfg(target_arch = "x86_64")]
            Isa::Sse2(simd) => with_lanes!(@as Portable::<_, false>(simd), $lanes => $body),
            #[cfg(target_arch = "aarch64")]
            Isa::Neon(simd) => with_lanes!(@as Portable::<_, false>(simd), $lanes => $body),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Isa::Simd128(simd) => with_lanes!(@as Portable::<_, false>(simd), $lanes => $body),
            Isa::Scalar(simd) if HAS_SCALAR => with_lanes!(@as Portable::<_, true>(simd), $lanes => $body),
            #[cfg(all(test, target_arch = "x86_64"))]
            Isa::PairedAvx2(simd) if HAS_STAND_INS => with_lanes!(@as super::lanes::x86::Paired(simd), $lanes => $body),
            _ => unreachable!("a set that is not compiled is never available"),
        }
    };
}

impl Isa {
    /// Every instruction set of this CPU, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_feature = "simd128"))]
        let level = fearless_simd::Level::new();
        let sets = [
            #[cfg(target_arch = "x86_64")]
            // The flag is fearless_simd's own. The benchmarks use it to time AVX2 on any machine.
            level.as_avx512().filter(|_| !cfg!(disable_dispatch_avx512)).map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            level.as_sse2().map(Self::Sse2),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Self::Neon),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            level.as_wasm_simd128().map(Self::Simd128),
            HAS_SCALAR.then(|| Self::Scalar(fearless_simd::Fallback::new())),
            #[cfg(all(test, target_arch = "x86_64"))]
            level.as_avx2().filter(|_| HAS_STAND_INS).map(Self::PairedAvx2),
        ];
        sets.into_iter().flatten()
    }

    pub fn best() -> Self {
        Self::available().next().expect("every architecture has a baseline that is always present")
    }

    pub fn lanes(self) -> usize {
        fn len<L: Lanes>(_: L) -> usize {
            L::LEN
        }
        with_lanes!(self, lanes => len(lanes))
    }

    /// The loops for a modulus from 1 up, which must be odd if it is past 2^31.
    pub fn loops(self, modulus: u32) -> Box<dyn Loops> {
        fn on<L: Lanes>(lanes: L, modulus: u32) -> Box<dyn Loops> {
            if !L::IS_SCALAR && modulus < 1 << 30 {
                Box::new(Zp::<_, LAZY>::new(lanes, modulus))
            } else if modulus < 1 << 31 {
                Box::new(Zp::<_, STRICT>::new(lanes, modulus))
            } else {
                Box::new(Zp::<_, FULL>::new(lanes, modulus))
            }
        }
        with_lanes!(self, lanes => on(lanes, modulus))
    }

    /// Those for two residues in a word, unless it has no vectors.
    pub fn half_loops(self, prime: u32) -> Option<Box<dyn HalfLoops>> {
        fn on<L: Lanes>(lanes: L, prime: u32) -> Option<Box<dyn HalfLoops>> {
            match const { L::IS_SCALAR || L::LEN > 8 } {
                true => None,
                false => Some(Box::new(Halves::new(lanes, prime))),
            }
        }
        // Their vectors have 256 bits, since the sums of a longer leaf would not fit a word.
        #[cfg(target_arch = "x86_64")]
        if self.lanes() > 8 {
            return on(fearless_simd::Level::new().as_avx2()?, prime);
        }
        with_lanes!(self, lanes => on(lanes, prime))
    }

    pub fn extent(self, input: Input<'_>) -> Extent {
        #[inline(always)]
        fn scan<T: bytemuck::Pod + Ord + Into<i128>>(words: &[u32]) -> Extent {
            let values = bytemuck::cast_slice::<u32, T>(words).iter();
            let (low, high) =
                values.fold((T::zeroed(), T::zeroed()), |(l, h), &x| (l.min(x), h.max(x)));
            (low.into(), high.into())
        }
        self.vectorize(
            #[inline(always)]
            || match input.format {
                Format { words: 1, signed: false } => scan::<u32>(input.words),
                Format { words: 1, signed: true } => scan::<i32>(input.words),
                Format { signed: false, .. } => scan::<u64>(input.words),
                Format { signed: true, .. } => scan::<i64>(input.words),
            },
        )
    }

    /// Whether all coefficients, which are unsigned, are below `end`.
    pub fn are_below(self, input: Input<'_>, end: u128) -> bool {
        match (input.format.words, u64::try_from(end)) {
            (1, _) => self.extent(input).1.cast_unsigned() < end,
            (_, Err(_)) => true,
            // Unlike a maximum of 64-bit numbers, this has no long chain of dependent steps.
            (_, Ok(end)) => self.vectorize(
                #[inline(always)]
                || {
                    let values = bytemuck::cast_slice::<u32, u64>(input.words).iter();
                    values.fold(0, |count, &value| count + u64::from(value >= end)) == 0
                },
            ),
        }
    }

    /// The Euclidean norm of the coefficients, rounded up by more than its error.
    pub fn norm(self, input: Input<'_>) -> f64 {
        #[inline(always)]
        fn sum_of_squares<T: bytemuck::Pod>(words: &[u32], to_float: impl Fn(T) -> f64) -> f64 {
            let (runs, rest) = bytemuck::cast_slice::<u32, T>(words).as_chunks::<32>();
            let mut sums = [0.0; 32];
            for run in runs {
                sums.iter_mut().zip(run).for_each(|(sum, &x)| *sum += to_float(x) * to_float(x));
            }
            sums.into_iter().chain(rest.iter().map(|&x| to_float(x) * to_float(x))).sum()
        }
        let sum = self.vectorize(
            #[inline(always)]
            || match input.format {
                Format { words: 1, signed: false } => {
                    sum_of_squares(input.words, |x: u32| x.into())
                }
                Format { words: 1, signed: true } => sum_of_squares(input.words, |x: i32| x.into()),
                Format { signed: false, .. } => sum_of_squares(input.words, |x: u64| x as f64),
                Format { signed: true, .. } => sum_of_squares(input.words, |x: i64| x as f64),
            },
        );
        // Each of at most 2^28 additions is wrong by a part in 2^53.
        sum.sqrt() * (1.0 + 1e-6)
    }

    /// The exact inner products of `words` with two `rows`, whose entries have at most that many `bits`. The words
    /// are numbers of a `format` of 1, 2, 4 or 8 words, and a signed one counts as if its sign bit were flipped.
    pub fn dots(self, words: &[u32], format: Format, rows: [&[u32]; 2], bits: u32) -> [u128; 2] {
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || match bits {
                ..=29 => sums::dots::<_, 2, 8>(lanes, words, format, rows),
                30 => sums::dots::<_, 2, 4>(lanes, words, format, rows),
                31 => sums::dots::<_, 2, 2>(lanes, words, format, rows),
                _ => sums::dots::<_, 2, 1>(lanes, words, format, rows),
            },
        ))
    }

    /// The words in which [`Self::add_rows`] keeps the sums of that many `columns`. They start as zeros.
    pub fn words_for_columns(self, columns: usize) -> usize {
        sums::COLUMN_VECTORS * columns.next_multiple_of(self.lanes())
    }

    /// Adds each row of a `matrix`, times each of its two `weights` of at most that many `bits`, to the columns'
    /// two sums.
    pub fn add_rows(self, state: &mut [u32], matrix: &[u32], weights: [&[u32]; 2], bits: u32) {
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || match bits {
                ..=31 => sums::add_rows::<_, 2>(lanes, state, matrix, weights),
                _ => sums::add_rows::<_, 1>(lanes, state, matrix, weights),
            },
        ));
    }

    /// The exact sums of one `column` of those.
    pub fn column_totals(self, state: &[u32], column: usize) -> [u128; 2] {
        fn of<L: Lanes>(_: L, state: &[u32], column: usize) -> [u128; 2] {
            sums::column_totals::<L>(state, column)
        }
        with_lanes!(self, lanes => of(lanes, state, column))
    }

    /// [`sums::weigh_rows`].
    pub fn weigh_rows(self, weights: &[u32], rows: &[Row], sums: &mut [Row]) {
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || sums::weigh_rows(lanes, weights, rows, sums),
        ));
    }

    /// Whether it has a fused multiply-add. Without one, the two sums of floats below are very slow.
    #[inline]
    pub fn has_fma(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) | Self::Avx2(_) => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => true,
            _ => false,
        }
    }

    /// [`float_sums::across_outputs`], at a `depth` of one or two.
    pub fn sum_across_outputs(
        self,
        terms: (&[f64], &[Segment]),
        (scales, depth): (&[i32; TILE], Depth),
        sums: [&mut [f64]; 2],
    ) {
        /// Four registers of sums hide the wait for a multiply-add, if each step has other work too.
        #[inline(always)]
        fn fused<L: Lanes>(
            lanes: L,
            terms: (&[f64], &[Segment]),
            scales: &[i32; TILE],
            sums: [&mut [f64]; 2],
        ) {
            match L::HAS_SPARE_REGISTERS {
                true => {
                    float_sums::across_outputs::<_, 4, false>(lanes.simd(), terms, scales, sums)
                }
                false => {
                    float_sums::across_outputs::<_, 2, false>(lanes.simd(), terms, scales, sums)
                }
            }
        }
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || match depth {
                Depth::One => float_sums::across_outputs::<_, 4, true>(lanes.simd(), terms, scales, sums),
                _ => fused(lanes, terms, scales, sums),
            },
        ));
    }

    /// [`float_sums::bound_a_tile`].
    pub fn bound_a_tile(
        self,
        terms: (&[i16], &[Outline]),
        bounds: &mut [[i16; TILE]],
    ) -> [i16; TILE] {
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || float_sums::bound_a_tile(lanes.simd(), terms, bounds),
        ))
    }

    /// [`float_sums::across_taps`].
    pub fn sum_across_taps(
        self,
        terms: (&[f64], &[Segment]),
        (scale, depth): (i32, Depth),
    ) -> [f64; 3] {
        with_lanes!(self, lanes => lanes.simd().vectorize(
            #[inline(always)]
            || match depth {
                Depth::Three => float_sums::across_taps::<_, true>(lanes.simd(), terms, scale),
                _ => float_sums::across_taps::<_, false>(lanes.simd(), terms, scale),
            },
        ))
    }

    /// Lets the compiler use this instruction set in `work`, which must be `#[inline(always)]`.
    #[inline(always)]
    pub fn vectorize<R>(self, work: impl FnOnce() -> R) -> R {
        with_lanes!(self, lanes => lanes.simd().vectorize(work))
    }
}

//! The widening multiply: the only arithmetic that differs between instruction sets.

use fearless_simd::{prelude::*, u16x16, u32x8, u64x4};

/// A vector of `u32`, with 64-bit products held as the bits of two such vectors.
pub trait Lanes: Copy + Send + Sync + 'static {
    type Simd: Simd;
    type Vector: SimdInt<Self::Simd, Element = u32>;
    /// 8 or 16.
    const LEN: usize = Self::Vector::LEN;

    /// Each operation is then many instructions, so loops are compiled in as few forms as they can be.
    const IS_SCALAR: bool = false;
    /// Whether there is room for 32 vectors, and not only for 16.
    const HAS_SPARE_REGISTERS: bool = false;

    fn simd(self) -> Self::Simd;
    fn mul_wide(self, x: Self::Vector, y: Self::Vector) -> Wide<Self>;
    /// The low word of each of `x`, times `splat`, which is the same in every lane.
    fn mul_low_words(self, x: Wide<Self>, splat: Self::Vector) -> Wide<Self>;
    /// Adds one half of two [`Wide`] values.
    fn add_64(self, x: Self::Vector, y: Self::Vector) -> Self::Vector;
    /// One half of a [`Wide`] value, with each number divided by 2^32.
    fn high_64(self, x: Self::Vector) -> Self::Vector;
    fn high_words(self, x: Wide<Self>) -> Self::Vector;
    /// Where a lane's product sits among the numbers of a [`Wide`] value.
    fn slot_of(lane: usize) -> usize;

    /// [`Self::mul_wide`] by a `splat`, which is the same in every lane.
    #[inline(always)]
    fn mul_splat(self, x: Self::Vector, splat: Self::Vector) -> Wide<Self> {
        self.mul_wide(x, splat)
    }

    /// The high half of each product of 16-bit numbers.
    #[inline(always)]
    fn mul_high_halves(self, x: u16x16<Self::Simd>, y: u16x16<Self::Simd>) -> u16x16<Self::Simd> {
        let (low, high) = self.simd().widening_mul_u16x16(x, y);
        low.bitcast::<u16x16<_>>().unzip_high(high.bitcast::<u16x16<_>>())
    }

    /// `words[..N]`, over and over. `N` is a power of two.
    #[inline(always)]
    fn repeat<const N: usize>(self, words: &[u32]) -> Self::Vector {
        let mut repeated = Self::Vector::splat(self.simd(), 0);
        for copy in repeated.as_mut_slice().chunks_exact_mut(N) {
            copy.copy_from_slice(&words[..N]);
        }
        repeated
    }

    /// `words[..LEN]` times `splat`. `words[LEN]` must exist, and is ignored.
    #[inline(always)]
    fn mul_window(self, words: &[u32], splat: Self::Vector) -> Wide<Self> {
        self.mul_wide(Self::Vector::from_slice(self.simd(), &words[..Self::LEN]), splat)
    }
}

pub type Wide<L> = [<L as Lanes>::Vector; 2];

/// Products in lane order, from portable operations alone. This is NEON's natural form.
#[derive(Clone, Copy)]
pub struct Portable<S, const IS_SCALAR: bool>(pub S);

impl<S: Simd, const IS_SCALAR: bool> Lanes for Portable<S, IS_SCALAR> {
    type Simd = S;
    type Vector = u32x8<S>;
    const IS_SCALAR: bool = IS_SCALAR;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn mul_wide(self, x: u32x8<S>, y: u32x8<S>) -> Wide<Self> {
        // The compiler would widen a constant once, outside its loop, and be left with WebAssembly's
        // 64-bit multiply, which takes about eight instructions.
        #[cfg(target_feature = "simd128")]
        let y = std::hint::black_box(y);
        let (low, high) = self.0.widening_mul_u32x8(x, y);
        [low.bitcast(), high.bitcast()]
    }

    #[inline(always)]
    fn mul_low_words(self, x: Wide<Self>, splat: u32x8<S>) -> Wide<Self> {
        self.mul_wide(x[0].unzip_low(x[1]), splat)
    }

    #[inline(always)]
    fn add_64(self, x: u32x8<S>, y: u32x8<S>) -> u32x8<S> {
        (x.bitcast::<u64x4<S>>() + y.bitcast::<u64x4<S>>()).bitcast()
    }

    #[inline(always)]
    fn high_64(self, x: u32x8<S>) -> u32x8<S> {
        (x.bitcast::<u64x4<S>>() >> 32).bitcast()
    }

    #[inline(always)]
    fn high_words(self, x: Wide<Self>) -> u32x8<S> {
        x[0].unzip_high(x[1])
    }

    fn slot_of(lane: usize) -> usize {
        lane
    }
}

/// x86 multiplies even lanes only, so products are held as the even lanes' and the odd lanes'.
#[cfg(target_arch = "x86_64")]
pub mod x86 {
    use std::arch::x86_64::*;

    use fearless_simd::{Avx2, Avx512, kernel, prelude::*, u16x16, u32x8, u32x16, u64x4, u64x8};

    use super::{Lanes, Wide};

    type V256 = u32x8<Avx2>;
    type V512 = u32x16<Avx512>;

    /// The shuffle that copies each odd lane onto the even lane below it.
    const ODD_DOWN: i32 = 0b11_11_01_01;

    kernel!(
        #[inline(always)]
        fn mul_even_256(simd: Avx2, x: V256, y: V256) -> V256 {
            _mm256_mul_epu32(x.into(), y.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn odd_down_256(simd: Avx2, x: V256) -> V256 {
            _mm256_shuffle_epi32::<ODD_DOWN>(x.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn blend_256(simd: Avx2, even: V256, odd: V256) -> V256 {
            _mm256_blend_epi32::<0xaa>(even.into(), odd.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn mul_high_16(simd: Avx2, x: u16x16<Avx2>, y: u16x16<Avx2>) -> u16x16<Avx2> {
            // The intrinsic widens its operands. The compiler does that to a constant outside its loop, and is then
            // left with eight instructions in place of one.
            let high: __m256i;
            // SAFETY: `simd` shows that the processor has this instruction, which touches only these registers.
            unsafe {
                std::arch::asm!(
                    "vpmulhuw {}, {}, {}",
                    lateout(ymm_reg) high,
                    in(ymm_reg) __m256i::from(x),
                    in(ymm_reg) __m256i::from(y),
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            high.simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn mul_even_512(simd: Avx512, x: V512, y: V512) -> V512 {
            _mm512_mul_epu32(x.into(), y.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn odd_down_512(simd: Avx512, x: V512) -> V512 {
            _mm512_shuffle_epi32::<ODD_DOWN>(x.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        fn select_512(simd: Avx512, mask: u16, unset: V512, set: V512) -> V512 {
            _mm512_mask_blend_epi32(mask, unset.into(), set.into()).simd_into(simd)
        }
    );

    /// AVX-512, with a mask that the compiler cannot see. If it could, it would turn a masked shuffle into a
    /// permutation across lanes, which makes a butterfly a tenth slower.
    #[derive(Debug, Clone, Copy)]
    pub struct Masked {
        simd: Avx512,
        even_lanes: u16,
    }

    impl Masked {
        pub fn new(simd: Avx512) -> Self {
            Self { simd, even_lanes: std::hint::black_box(0x5555) }
        }
    }

    impl From<Masked> for Avx512 {
        fn from(masked: Masked) -> Self {
            masked.simd
        }
    }

    #[inline(always)]
    fn blend_512(masked: Masked, even: V512, odd: V512) -> V512 {
        select_512(masked.simd, masked.even_lanes, odd, even)
    }

    macro_rules! even_odd_lanes {
        ($lanes:ty, $simd:ty, $vector:ty, $pairs:ty, $mul_even:ident, $odd_down:ident, $blend:ident $(, $own:item)?) => {
            impl Lanes for $lanes {
                type Simd = $simd;
                type Vector = $vector;
                const HAS_SPARE_REGISTERS: bool = Self::LEN == 16;

                #[inline(always)]
                fn simd(self) -> $simd {
                    self.into()
                }

                #[inline(always)]
                fn mul_wide(self, x: $vector, y: $vector) -> Wide<Self> {
                    let simd = self.simd();
                    [$mul_even(simd, x, y), $mul_even(simd, $odd_down(simd, x), $odd_down(simd, y))]
                }

                #[inline(always)]
                fn mul_low_words(self, x: Wide<Self>, splat: $vector) -> Wide<Self> {
                    [$mul_even(self.simd(), x[0], splat), $mul_even(self.simd(), x[1], splat)]
                }

                #[inline(always)]
                fn add_64(self, x: $vector, y: $vector) -> $vector {
                    (x.bitcast::<$pairs>() + y.bitcast::<$pairs>()).bitcast()
                }

                #[inline(always)]
                fn high_words(self, x: Wide<Self>) -> $vector {
                    $blend(self, $odd_down(self.simd(), x[0]), x[1])
                }

                #[inline(always)]
                fn high_64(self, x: $vector) -> $vector {
                    (x.bitcast::<$pairs>() >> 32).bitcast()
                }

                $($own)?

                fn slot_of(lane: usize) -> usize {
                    lane % 2 * (Self::LEN / 2) + lane / 2
                }

                #[inline(always)]
                fn mul_splat(self, x: $vector, splat: $vector) -> Wide<Self> {
                    self.mul_low_words([x, $odd_down(self.simd(), x)], splat)
                }

                /// A second load, one word on, brings the odd lanes down with no shuffle.
                #[inline(always)]
                fn mul_window(self, words: &[u32], splat: $vector) -> Wide<Self> {
                    let even = <$vector>::from_slice(self.simd(), &words[..Self::LEN]);
                    let odd = <$vector>::from_slice(self.simd(), &words[1..=Self::LEN]);
                    self.mul_low_words([even, odd], splat)
                }
            }
        };
    }

    even_odd_lanes!(
        Avx2,
        Avx2,
        V256,
        u64x4<Avx2>,
        mul_even_256,
        odd_down_256,
        blend_256,
        #[inline(always)]
        fn mul_high_halves(self, x: u16x16<Avx2>, y: u16x16<Avx2>) -> u16x16<Avx2> {
            mul_high_16(self, x, y)
        }
    );
    even_odd_lanes!(Masked, Avx512, V512, u64x8<Avx512>, mul_even_512, odd_down_512, blend_512);

    #[cfg(test)]
    pub use paired::Paired;

    #[cfg(test)]
    mod paired {
        use super::*;

        type Pair = u32x16<Avx2>;

        #[derive(Debug, Clone, Copy)]
        pub struct Paired(pub Avx2);

        impl From<Paired> for Avx2 {
            fn from(paired: Paired) -> Self {
                paired.0
            }
        }

        #[inline(always)]
        fn halves(x: Pair, y: Pair, op: impl Fn(V256, V256) -> V256) -> Pair {
            op(x.split().0, y.split().0).combine(op(x.split().1, y.split().1))
        }

        #[inline(always)]
        fn mul_even(simd: Avx2, x: Pair, y: Pair) -> Pair {
            halves(x, y, |x, y| mul_even_256(simd, x, y))
        }

        #[inline(always)]
        fn odd_down(simd: Avx2, x: Pair) -> Pair {
            halves(x, x, |x, _| odd_down_256(simd, x))
        }

        #[inline(always)]
        fn blend(paired: Paired, even: Pair, odd: Pair) -> Pair {
            halves(even, odd, |even, odd| blend_256(paired.0, even, odd))
        }

        even_odd_lanes!(Paired, Avx2, Pair, u64x8<Avx2>, mul_even, odd_down, blend);
    }
}

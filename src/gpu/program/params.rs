//! The uniforms of the shaders, which document the fields.

use bytemuck::{Pod, Zeroable};

use crate::arith::basis::MAX_PRIMES;
use crate::arith::modular::{self, Root};
use crate::arith::words::Format;
use crate::recipe::{self, Job};

/// Declares structs that mirror WGSL's, and lists their layouts for the test that compares the two.
macro_rules! mirrored {
    ($($name:ident { $($field:ident: $type:ty,)+ })+) => {
        $(
            #[repr(C)]
            #[derive(Debug, Clone, Copy, Default, Pod, Zeroable)]
            pub struct $name { $(pub $field: $type,)+ }
        )+

        /// Each struct's name and size, and each field's name and offset.
        #[cfg(test)]
        pub const LAYOUTS: &[(&str, usize, &[(&str, usize)])] = &[$((
            stringify!($name),
            size_of::<$name>(),
            &[$((stringify!($field), std::mem::offset_of!($name, $field))),+],
        )),+];
    };
}

mirrored! {
    View {
        start: u32, stride: u32, len: u32, end: u32,
        sign_flip: u32, plane_stride: u32, swaps_pairs: u32, words: u32,
    }
    Window {
        first: u32, len: u32, start: u32, stride: u32,
        end: u32, a_base: u32, b_base: u32, plane_stride: u32,
    }
    Roots {
        low: [u32; 4], even: [u32; 4], odd: [u32; 4],
    }
    Scales {
        low: u32, top: u32, excess: u32, padding: u32,
    }
    Prime {
        value: u32, inverse: u32, padding: [u32; 2], scales: [Scales; 2], roots: [Roots; 2],
    }
    Matrix {
        width: u32, reciprocal: u32, tile_bits: u32, upper_stages: u32,
        strands: u32, spread: u32, coset_bits: u32, source_bits: u32,
        reversed_in: u32, reversed_out: u32, upper_shift: u32, lower_shift: u32,
    }
    Entries {
        rows: u32, over_rows: u32, columns: u32, over_columns: u32,
        inner: u32, first_term: u32, b_of_item: u32, padding: u32,
        last: [u32; 4],
    }
    Params {
        table_stride: u32, padding: u32, log_len: u32, top_node: u32,
        bit: u32, first_group: u32, quarter_log: u32, table_stage: u32,
        input_modulus: u32, input_reciprocal: u32, terms: u32, alternate: u32,
        zeros: [u32; 4],
        a: View, b: View, out: Window, matrix: Matrix, entries: Entries, primes: [Prime; 7],
    }
    Digit {
        prime: u32, prime_inverse: u32, constant: u32, own: u32,
        earlier: [u32; 8], place: [u32; 4], place_quotient: [u32; 4],
    }
    CrtParams {
        planes_end: u32, first_group: u32, log_len: u32, plane_stride: u32,
        item_stride: u32, first: u32, len: u32, start: u32,
        stride: u32, end: u32, computed: u32, fold: u32,
        negate: u32, words: u32, base: u32, spacing: u32,
        word_step: u32, quotient_base: u32, data_end: u32, padding: u32,
        initial: [u32; 8], modulus: [u32; 4], digits: [Digit; MAX_PRIMES],
    }
    Summed {
        start: u32, stride: u32, step: u32, len: u32,
        end: u32, count: u32, log_len: u32, sums_start: u32,
        sums_end: u32, padding: u32, more_padding: [u32; 2],
    }
    SumsParams {
        first_group: u32, pairs_log: u32, turns: u32, words: u32,
        words_log: u32, padding: u32, more_padding: [u32; 2],
        summed: [Summed; 16],
    }
    JoinParams {
        first_group: u32, log_len: u32, primes: u32, pairs: u32,
        planes_end: u32, plane_stride: u32, item_stride: u32, first: u32,
        len: u32, start: u32, end: u32, padding: u32,
    }
    CarryParams {
        first_group: u32, len: u32, log_len: u32, plane_stride: u32,
        planes_end: u32, limbs_end: u32, flags_end: u32, padding: u32,
    }
    Addend {
        start: u32, stride: u32, step: u32, len: u32,
        end: u32, offset: u32, negate: u32, is_second: u32,
    }
    CombineParams {
        first_group: u32, log_len: u32, words: u32, start: u32,
        len: u32, end: u32, padding: [u32; 2],
        addends: [Addend; 3], modulus: [[u32; 4]; 6],
    }
}

/// The length of [`SumsParams::summed`].
pub const MOST_SUMMED: usize = 16;

// With this constant as the array's length, rustc 1.95 fails on a closure that updates `Params`.
const _: () = assert!(MAX_PRIMES == 7);

/// The value of `quarter_log` that skips nothing.
pub const ALL_QUARTERS: u32 = 30;

#[derive(Debug, Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "a program has few steps")]
pub enum Uniform {
    Pass(Params),
    Crt(CrtParams),
    Sums(SumsParams),
    Carry(CarryParams),
    Combine(CombineParams),
    Join(JoinParams),
}

impl Uniform {
    pub const MAX_SIZE: usize = size_of::<Params>();

    pub fn bytes(&self) -> &[u8] {
        match self {
            Self::Pass(params) => bytemuck::bytes_of(params),
            Self::Crt(params) => bytemuck::bytes_of(params),
            Self::Sums(params) => bytemuck::bytes_of(params),
            Self::Carry(params) => bytemuck::bytes_of(params),
            Self::Combine(params) => bytemuck::bytes_of(params),
            Self::Join(params) => bytemuck::bytes_of(params),
        }
    }

    pub fn starting_at(self, first_group: u32) -> Self {
        match self {
            Self::Pass(params) => Self::Pass(Params { first_group, ..params }),
            Self::Crt(params) => Self::Crt(CrtParams { first_group, ..params }),
            Self::Sums(params) => Self::Sums(SumsParams { first_group, ..params }),
            Self::Join(params) => Self::Join(JoinParams { first_group, ..params }),
            Self::Carry(params) => Self::Carry(CarryParams { first_group, ..params }),
            Self::Combine(params) => Self::Combine(CombineParams { first_group, ..params }),
        }
    }
}

impl Params {
    /// The fields that depend only on the primes, each of which has one of the `roots`.
    pub fn for_roots(roots: impl IntoIterator<Item = Root>) -> Self {
        let mut params = Self { quarter_log: ALL_QUARTERS, ..Self::default() };
        params.primes.iter_mut().zip(roots).for_each(|(prime, root)| *prime = Prime::of(root));
        params
    }

    /// How many primes it has. A dispatch has a row of workgroups for each.
    pub fn planes(&self) -> usize {
        self.primes.iter().take_while(|prime| prime.value != 0).count().max(1)
    }

    /// With `view` as operand `side`. It is read as `format`, and multiplied by the `scale` of each prime.
    pub fn reading(
        mut self,
        side: usize,
        view: View,
        format: Format,
        scale: impl Fn(u32) -> u32,
    ) -> Self {
        *[&mut self.a, &mut self.b][side] =
            View { sign_flip: format.sign_flip(), words: format.words as u32, ..view };
        for prime in self.primes.iter_mut().take_while(|prime| prime.value != 0) {
            prime.scales[side] = Scales::new(format, scale(prime.value), prime.value);
        }
        self
    }
}

impl Prime {
    fn of(root: Root) -> Self {
        let p = root.prime;
        let roots = [root, root.inverse()].map(|root| {
            let mut first = [0; 8];
            let known = root.twiddle_count().min(first.len());
            root.fill_twiddles(&mut first[..known], 0, 1);
            let pick = |start, step| {
                std::array::from_fn(|i: usize| modular::to_montgomery(first[start + i * step], p))
            };
            Roots { low: pick(0, 1), even: pick(0, 2), odd: pick(1, 2) }
        });
        Self { value: p, inverse: modular::word_inverse(p), roots, ..Self::default() }
    }
}

impl Scales {
    fn new(format: Format, scale: u32, p: u32) -> Self {
        let top = match format.words {
            1 => scale,
            2 => modular::to_montgomery(scale, p),
            _ => modular::to_montgomery(1, p),
        };
        Self {
            low: modular::to_montgomery(scale, p),
            top: modular::to_montgomery(top, p),
            excess: modular::mul(format.sign_flip(), top, p),
            padding: 0,
        }
    }
}

impl Entries {
    /// For the terms of a `job`'s sums from `first_term` on.
    pub fn new(job: &Job, first_term: usize) -> Self {
        let [rows, inner, columns] =
            [job.matrices.rows, job.matrices.inner, job.matrices.columns].map(|n| n as u32);
        let [last_a, last_b] = [0, 1].map(|side| job.polynomials(side) as u32 - 1);
        Self {
            rows,
            over_rows: u32::MAX / rows,
            columns,
            over_columns: u32::MAX / columns,
            inner,
            first_term: first_term as u32,
            b_of_item: if job.shares_b { 0 } else { inner * columns },
            padding: 0,
            last: [last_a, last_b, 0, 0],
        }
    }
}

impl From<recipe::View> for View {
    fn from(view: recipe::View) -> Self {
        let rows = Self::rows(view.len, view.stride, view.end);
        Self { start: view.start as u32, swaps_pairs: view.swaps_pairs.into(), ..rows }
    }
}

impl View {
    /// Rows of `len` coefficients, `stride` apart, from 0 to `end`.
    pub fn rows(len: usize, stride: usize, end: usize) -> Self {
        Self { len: len as u32, stride: stride as u32, end: end as u32, ..Self::default() }
    }
}

impl Window {
    /// The same in each of several planes, which are that many words apart.
    pub fn in_planes(self, plane_stride: usize) -> Self {
        Self { plane_stride: plane_stride as u32, ..self }
    }

    /// Keeps `len` words of each of `count` items, `stride` apart from `start`.
    pub fn rows(start: usize, count: usize, len: usize, stride: usize) -> Self {
        let [start, end, len, stride] =
            [start, start + count * stride, len, stride].map(|n| n as u32);
        Self { start, end, len, stride, a_base: start, ..Self::default() }
    }
}

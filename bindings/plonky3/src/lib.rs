#![doc = include_str!("../README.md")]
#![warn(missing_docs, missing_debug_implementations, clippy::undocumented_unsafe_blocks)]

mod words;

use std::fmt;
use std::marker::PhantomData;

use p3_dft::TwoAdicSubgroupDft;
use p3_field::{PrimeCharacteristicRing, PrimeField32, TwoAdicField};
use p3_matrix::Matrix;
use p3_matrix::bitrev::{BitReversedMatrixView, BitReversibleMatrix};
use p3_matrix::dense::RowMajorMatrix;
use p3_monty_31::{FieldParameters, MontyField31, TwoAdicData};
pub use polymul;
use polymul::{Error, Field, Multiplier, Transform};

/// Plonky3's transform for BabyBear or KoalaBear, run by a [`Multiplier`]. A clone shares it.
///
/// # Panics
/// The trait cannot return errors, so its methods panic with the library's message. On `Backend::Auto` a
/// fault of the GPU is no error: it is logged, and the CPU gives the result. That leaves a lack of host
/// memory, and a height that is not a power of two or is too large for the field.
pub struct Dft<F> {
    multiplier: Multiplier,
    field: PhantomData<F>,
}

impl<F> Dft<F> {
    /// A transform with the backend, the device and the threads of `multiplier`.
    pub fn new(multiplier: Multiplier) -> Self {
        Self { multiplier, field: PhantomData }
    }
}

/// The library's default settings. It panics if an environment variable has a value that means nothing.
impl<F> Default for Dft<F> {
    fn default() -> Self {
        Self::new(or_panic(Multiplier::builder().build()))
    }
}

impl<F> Clone for Dft<F> {
    fn clone(&self) -> Self {
        Self::new(self.multiplier.clone())
    }
}

impl<F> fmt::Debug for Dft<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Dft").field(&self.multiplier).finish()
    }
}

fn or_panic<T>(result: Result<T, Error>) -> T {
    result.unwrap_or_else(|error| panic!("polymul: {error}"))
}

impl<F: TwoAdicField + PrimeField32> Dft<F> {
    /// With Plonky3's own root of unity.
    fn transform(&self, height: usize, width: usize, shift: F) -> Result<Transform, Error> {
        let field = Field::new(F::ORDER_U32, height)?;
        let root = F::two_adic_generator(height.ilog2() as usize).as_canonical_u32();
        self.multiplier
            .transform(field.with_root(root)?)
            .columns(width)
            .coset(shift.as_canonical_u32())
    }
}

/// A matrix over a field of 31 bits in Montgomery form.
type Dense<P> = RowMajorMatrix<MontyField31<P>>;

impl<P: FieldParameters + TwoAdicData> TwoAdicSubgroupDft<MontyField31<P>>
    for Dft<MontyField31<P>>
{
    type Evaluations = BitReversedMatrixView<Dense<P>>;

    fn dft_batch(&self, matrix: Dense<P>) -> Self::Evaluations {
        self.coset_dft_batch(matrix, MontyField31::ONE)
    }

    fn coset_dft_batch(&self, mut matrix: Dense<P>, shift: MontyField31<P>) -> Self::Evaluations {
        // Plonky3 allows a shift of zero, which leaves only the constant terms.
        if shift == MontyField31::ZERO {
            matrix.values[matrix.width..].fill(MontyField31::ZERO);
            return self.dft_batch(matrix);
        }
        let transform =
            or_panic(self.transform(matrix.height(), matrix.width, shift)).bit_reversed();
        or_panic(transform.forward(words::of_mut(&mut matrix.values)));
        matrix.bit_reverse_rows()
    }

    fn idft_batch(&self, matrix: Dense<P>) -> Dense<P> {
        self.coset_idft_batch(matrix, MontyField31::ONE)
    }

    fn coset_idft_batch(&self, mut matrix: Dense<P>, shift: MontyField31<P>) -> Dense<P> {
        let transform = or_panic(self.transform(matrix.height(), matrix.width, shift));
        or_panic(transform.inverse(words::of_mut(&mut matrix.values)));
        matrix
    }

    fn coset_lde_batch(
        &self,
        mut matrix: Dense<P>,
        added_bits: usize,
        shift: MontyField31<P>,
    ) -> Self::Evaluations {
        if shift == MontyField31::ZERO {
            return self.coset_lde_batch_with_transform(matrix, added_bits, shift, |_, _| {});
        }
        // Past this, any height is refused as too long.
        let added_bits = added_bits.min(29) as u32;
        let height = matrix.height().saturating_mul(1 << added_bits);
        let transform = or_panic(self.transform(height, matrix.width, shift)).bit_reversed();
        let extended = or_panic(transform.extend(added_bits, words::of_mut(&mut matrix.values)));
        RowMajorMatrix::new(words::into_elements(extended), matrix.width).bit_reverse_rows()
    }
}

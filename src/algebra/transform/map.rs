//! A transform of one polynomial, as one product that wraps around at its own length.
//!
//! With T(k) = k(k - 1)/2, i·j is T(j) + T(i + 1) - T(j - i), which is Bluestein's trick. The chirp ω^-T(k) repeats after
//! n terms, with a change of sign if n is even, so it needs no padding and no root of order 2n.

use std::iter::successors;
use std::sync::{Arc, OnceLock};

use super::{Direction, Transform};
use crate::algebra::evaluate_powers::chirp;
use crate::algebra::on::Array;
use crate::algebra::rows::{STRIP, fill_with, padded};
use crate::algebra::{On, Poly, collected};
use crate::arith::field::{PrimeField, Value};
use crate::host::{self, once};
use crate::recipe::Product;
use crate::types::{Error, Matrices, Result, Wrap};
use crate::verify::{MISS_BITS, unpredictable};

pub struct Map<R> {
    /// What the input is multiplied by, pointwise, and what the product is.
    weights: Option<[Poly<R>; 2]>,
    /// One for each coset, which gives that many results.
    kernels: Poly<R>,
    wrap: Wrap,
    /// For a short transform: each result, of each input that has a single 1.
    matrix: OnceLock<Poly<R>>,
    /// For the check: some random weights u for the results, each with those for the input that give the same sum.
    probes: OnceLock<Vec<[Vec<R>; 2]>>,
}

impl<R: Value> Map<R> {
    pub fn new(on: &On<'_, R>, transform: &Transform<R>) -> Result<Arc<Self>> {
        let (field, one, len) = (on.field, R::of(1), transform.input_len());
        let chirp =
            |base, ratio| on.aside().take([chirp(on, len, [base, ratio])?]).map(|[terms]| terms);
        let (&Transform { root, shift, .. }, inverse) = (transform, field.inverse(transform.root));
        let (weights, kernels) = match transform.direction {
            Direction::Forward => (
                Some([chirp(field.mul(shift, root), root)?, chirp(one, root)?]),
                chirp(one, inverse)?,
            ),
            Direction::Inverse => {
                let mut kernel = chirp(one, root)?;
                on.rows.scale(&mut kernel, field.inverse(field.residue(len as u128)))?;
                (Some([chirp(inverse, inverse)?, chirp(field.inverse(shift), inverse)?]), kernel)
            }
            Direction::Extension(_) => (None, kernels_of_cosets(on, transform)?),
        };
        Ok(Arc::new(Self {
            wrap: Wrap { len, negate: weights.is_some() && len.is_multiple_of(2) },
            weights: weights.map(|both| both.map(Array::lasting)),
            kernels: Array::lasting(kernels)
                .regrouped(1, transform.len)
                .regrouped(transform.len / len, len),
            matrix: OnceLock::new(),
            probes: OnceLock::new(),
        }))
    }

    /// For each of a batch, its results on each coset in turn.
    pub fn apply(&self, on: &On<'_, R>, inputs: &Poly<R>) -> Result<Poly<R>> {
        let matrices = Matrices { columns: self.kernels.count, ..Matrices::ONE };
        let weighted = self.weigh(on, 0, inputs)?;
        self.weigh(on, 1, &self.wrapped(on, [weighted, self.kernels.clone()], matrices)?)
    }

    /// The same term by term, for a batch that is transposed, as its results then are.
    pub fn apply_across(&self, on: &On<'_, R>, inputs: &Poly<R>) -> Result<Poly<R>> {
        let (inner, columns) = (self.wrap.len, self.wrap.len * self.kernels.count);
        let matrix = once(&self.matrix, || {
            let identity =
                collected(inner * inner, (0..).map(|at| R::of((at % (inner + 1) == 0).into())))?;
            let on = on.aside();
            let results = self.apply(&on, &Array::own(identity).regrouped(inner, inner))?;
            let [entries] = on.take([on.flattened(results)?])?;
            Ok(Array::lasting(entries).regrouped(inner * columns, 1))
        })?;
        let matrices = Matrices { rows: 1, inner, columns };
        on.multiply_matrices([inputs, matrix], matrices, 0..inputs.len())
    }

    /// Freivalds's check that some `results` are those of the `inputs`.
    pub fn check(&self, on: &On<'_, R>, inputs: &[R], results: &[R]) -> Result<()> {
        let sum = |weights: &[R], values: &[R]| {
            let mut strips = weights.chunks(STRIP).zip(values.chunks(STRIP));
            strips.try_fold(R::of(0), |sum, (weights, values)| {
                let own = on.field.sum_of_products(weights.iter().zip(values));
                host::checkpoint().map(|()| on.field.add(sum, own))
            })
        };
        for [of_results, of_input] in once(&self.probes, || self.new_probes(&on.aside()))? {
            for (input, results) in
                inputs.chunks(of_input.len()).zip(results.chunks(of_results.len()))
            {
                if sum(of_input, input)? != sum(of_results, results)? {
                    let kept = self.weights.iter().flatten().chain([&self.kernels]);
                    kept.for_each(|it| it.array.leave_devices());
                    return Err(Error::Mismatch);
                }
            }
        }
        Ok(())
    }

    /// Each misses an error with a chance of 1/p or 2^-64. The transpose of a product that wraps around is the same product,
    /// between two reversals.
    fn new_probes(&self, on: &On<'_, R>) -> Result<Vec<[Vec<R>; 2]>> {
        let (cosets, len, mut rng) = (self.kernels.count, self.wrap.len, unpredictable());
        // The host has no other use for a copy's transforms, so it does not keep them.
        let kernels = padded(&on.read(&self.kernels.regrouped(1, cosets * len))?, cosets * len)?;
        let kernels = Array::own(kernels).regrouped(cosets, len);
        // In a wide field one limb is enough, and takes fewer multiplications.
        let weight = |rng: &mut fastrand::Rng| match on.field.prime().to_u64() {
            Some(_) => on.field.random(rng),
            None => R::of(rng.u64(..)),
        };
        let probe = |_| {
            let weights =
                Array::own(collected(cosets * len, std::iter::repeat_with(|| weight(&mut rng)))?);
            let reversed = self.weigh(on, 1, &weights.regrouped(cosets, len))?.reversed();
            let over_cosets = Matrices { inner: cosets, ..Matrices::ONE };
            let sums = self.wrapped(on, [reversed, kernels.clone()], over_cosets)?;
            on.take([weights, self.weigh(on, 0, &sums.reversed())?])
        };
        (0..(MISS_BITS as u32 + 1).div_ceil(on.field.prime().bits() - 1)).map(probe).collect()
    }

    /// By the weights of the input, at `end` 0, or by those of the product.
    fn weigh(&self, on: &On<'_, R>, end: usize, batch: &Poly<R>) -> Result<Poly<R>> {
        match &self.weights {
            Some(weights) => on.pointwise(batch, &weights[end].for_each_of(batch.count)),
            None => Ok(batch.clone()),
        }
    }

    fn wrapped(
        &self,
        on: &On<'_, R>,
        factors: [Poly<R>; 2],
        matrices: Matrices,
    ) -> Result<Poly<R>> {
        on.product(Product { factors, matrices, wrap: Some(self.wrap), window: 0..self.wrap.len })
    }
}

/// From values at the n powers of v to those at g·v^k, Lagrange's formula is a cyclic product. Its kernel has
/// (g^n - 1)/(n·(g·v^k - 1)), which is 1 where both of those differences are 0.
fn kernels_of_cosets<R: Value>(on: &On<'_, R>, transform: &Transform<R>) -> Result<Vec<R>> {
    let (field, one, len) = (on.field, R::of(1), transform.input_len());
    let step = field.multiplier(field.pow(transform.root, ((transform.len / len) as u64).words()));
    let over_len = field.inverse(field.residue(len as u128));
    let shifts = successors(Some(transform.shift), |&it| Some(field.mul(it, transform.root)));

    let mut kernels = host::zeroed(transform.len)?;
    for (kernel, shift) in kernels.chunks_mut(len).zip(shifts) {
        host::checkpoint()?;
        let numerator = field.sub(field.pow(shift, (len as u64).words()), one);
        let term = |point| {
            if numerator.is_zero() { R::of((point == one).into()) } else { field.sub(point, one) }
        };
        fill_with(kernel, successors(Some(shift), |&point| Some(step(point))).map(term))?;
        if !numerator.is_zero() {
            on.rows.invert_all(kernel)?;
            on.rows.scale(kernel, field.mul(numerator, over_len))?;
        }
    }
    Ok(kernels)
}

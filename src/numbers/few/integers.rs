//! A few coefficients of a long product of big integers, each as the sum of its own terms.

use crate::arith::limbs;
use crate::host;
use crate::numbers::call::{Call, Facing};
use crate::recipe::Pieces;
use crate::types::{Integer, Result};

/// Whether that beats a product of those `pieces`, for numbers of that many `bits`.
pub fn is_faster(call: &Call<'_>, bits: [u64; 2], pieces: &Pieces) -> bool {
    /// In the units of [`Pieces::cost`].
    const FOR_A_TERM: u128 = 160;
    const FOR_TWO_LIMBS: u128 = 10;
    let (layout, [a, b]) = (call.layout, bits.map(|bits| u128::from(bits.div_ceil(64))));
    let terms = layout.output_len() as u128 * u128::from(layout.terms);
    let cost = terms.saturating_mul(FOR_A_TERM + FOR_TWO_LIMBS * a * b);
    let is_linear = layout.problem.wrap.is_none() && layout.problem.matrices.is_one();
    layout.has_window && is_linear && cost <= pieces.cost()
}

/// `write` gets the sign and the magnitude of each coefficient, and its place in `out`.
pub fn multiply(
    call: &Call<'_>,
    ([a, b], bits): ([&[Integer]; 2], [u64; 2]),
    out: &mut [Integer],
    write: impl Fn((bool, &[u64]), &mut Integer) -> Result<()>,
) -> Result<()> {
    // A limb more has room for the count of terms and the sign.
    let len = (bits[0].div_ceil(64) + bits[1].div_ceil(64)) as usize + 1;
    let mut of_sign = [host::zeroed(len)?, host::zeroed(len)?];
    for run in call.layout.result.runs(0..out.len()) {
        for (degree, out) in (run.degree..).zip(&mut out[run.index..][..run.len]) {
            for Facing { up, down, len } in call.facing(run.item, degree) {
                let terms = a[up..][..len].iter().zip(b[..=down].iter().rev());
                for (index, (x, y)) in terms.enumerate() {
                    (index % 256 == 0).then(host::checkpoint).transpose()?;
                    add_product(
                        &mut of_sign[usize::from(x.is_negative() != y.is_negative())],
                        x,
                        y,
                    );
                }
            }
            let [sum, negative] = &mut of_sign;
            limbs::subtract(sum, negative);
            write((limbs::make_positive(sum), sum), out)?;
            of_sign.iter_mut().for_each(|sum| sum.fill(0));
        }
    }
    Ok(())
}

fn add_product(sum: &mut [u64], x: &Integer, y: &Integer) {
    for (place, &factor) in y.limbs().iter().enumerate() {
        let carry = limbs::add_multiple(x.limbs(), factor, 0, &mut sum[place..]);
        limbs::add(&mut sum[place + x.limbs().len()..], &[carry]);
    }
}

//! The quadratic product, for operands too short to pay for a transform.

use crate::arith::words::{self, Format, Input, Target};
use crate::host;
use crate::recipe::Problem;
use crate::types::Result;

/// Whether even looking at the operands first would cost more than it could save.
pub fn is_tiny(problem: &Problem) -> bool {
    problem.a_len.saturating_mul(problem.b_len) <= 48
}

/// Whether schoolbook beats transforms modulo `primes` primes.
///
/// The constants are in [stages](crate::recipe::transform_cost), and are fitted to the `crossover` benchmark.
pub fn is_faster(problem: &Problem, primes: usize) -> bool {
    const MULTIPLY_ADD: usize = 15;
    const SCHOOLBOOK_PER_COEFFICIENT: usize = 90;
    const TRANSFORM_PER_COEFFICIENT: usize = 15;
    const PER_TRANSFORM: usize = 1000;
    const TRANSFORM_PER_CALL: usize = 10_500;
    let len = problem.a_len + problem.b_len;
    let of_term = problem.a_len.saturating_mul(problem.b_len).saturating_mul(MULTIPLY_ADD);
    let of_term = of_term.saturating_add(SCHOOLBOOK_PER_COEFFICIENT.saturating_mul(len));
    let [of_a, of_b, results] = problem.matrices.entries();
    let schoolbook = of_term.saturating_mul(results).saturating_mul(problem.matrices.inner);
    let transform = TRANSFORM_PER_COEFFICIENT.saturating_mul(len).saturating_add(PER_TRANSFORM);
    let transforms = transform.saturating_mul(of_a + of_b + results);
    schoolbook
        <= transforms
            .saturating_add(TRANSFORM_PER_CALL / problem.count.max(1))
            .saturating_mul(primes)
}

/// Each coefficient must fit `target`, and also an `i128` unless the modulus is a power of two.
pub fn multiply(
    problem: &Problem,
    target: Target,
    [a, b]: [Input<'_>; 2],
    out: &mut [u32],
) -> Result<()> {
    let multiply = match a.format {
        Format { words: 1, signed: false } => typed::<u32>,
        Format { words: 1, signed: true } => typed::<i32>,
        Format { signed: false, .. } => typed::<u64>,
        Format { signed: true, .. } => typed::<i64>,
    };
    multiply(problem, target, a.words, b.words, out)
}

fn typed<T: bytemuck::Pod + Into<i128>>(
    problem: &Problem,
    target: Target,
    a: &[u32],
    b: &[u32],
    out: &mut [u32],
) -> Result<()> {
    const BETWEEN_CHECKS: usize = 1 << 16;
    let (a, b): (&[T], &[T]) = (bytemuck::cast_slice(a), bytemuck::cast_slice(b));
    let (len, negate) = (problem.out_len(), problem.negates());
    let mut coefficients = out.chunks_exact_mut(target.words());
    let mut done = 0_usize;
    for result in 0..problem.results() {
        let factors = problem.factors(result);
        for (degree, out) in (0..len).zip(&mut coefficients) {
            let mut sum = 0_i128;
            for [x, y] in factors.clone() {
                done += 1;
                (done.is_multiple_of(BETWEEN_CHECKS)).then(host::checkpoint).transpose()?;
                let a = &a[x * problem.a_len..][..problem.a_len];
                let b = &b[y * problem.b_len..][..problem.b_len];
                let (mut subtract, mut k) = (false, degree);
                while k < a.len() + b.len() - 1 {
                    let first = k.saturating_sub(b.len() - 1);
                    let pairs = a[first..].iter().zip(b[..=k - first].iter().rev());
                    let linear = pairs.fold(0i128, |sum, (&x, &y)| {
                        sum.wrapping_add(x.into().wrapping_mul(y.into()))
                    });
                    sum =
                        if subtract { sum.wrapping_sub(linear) } else { sum.wrapping_add(linear) };
                    (subtract, k) = (subtract ^ negate, k + len);
                }
            }
            let bits = match target {
                Target::Exact { .. } => sum.cast_unsigned(),
                Target::Modular { modulus, .. } if sum >= 0 || modulus.is_power_of_two() => {
                    words::reduce(sum.cast_unsigned(), modulus)
                }
                Target::Modular { modulus, .. } => {
                    sum.rem_euclid(modulus.cast_signed()).cast_unsigned()
                }
            };
            words::store(out, bits);
        }
    }
    Ok(())
}

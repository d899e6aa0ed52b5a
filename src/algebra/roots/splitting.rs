//! The roots of a polynomial that is a product of distinct linear factors, modulo an odd prime.

use fastrand::Rng;

use crate::algebra::div_rem::div_rem;
use crate::algebra::euclid::xgcd::gcd;
use crate::algebra::evaluate_powers::evaluate_powers;
use crate::algebra::graeffe::{halves, times_reflected};
use crate::algebra::on::Array;
use crate::algebra::pow_mod::pow_mod;
use crate::algebra::rows::STRIP;
use crate::algebra::series::times_degrees;
use crate::algebra::taylor_shift::taylor_shift;
use crate::algebra::transform::roots::default_root;
use crate::algebra::tree::from_roots::from_roots;
use crate::algebra::{On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{MAX_LEN, Result};
use crate::verify::unpredictable;

/// In any order.
pub fn split<R: Value>(on: &On<'_, R>, f: Poly<R>) -> Result<Vec<R>> {
    let (field, rng, mut roots) = (on.field, &mut unpredictable(), Vec::new());
    host::reserve(&mut roots, f.len())?;
    let mut waiting = vec![f];
    while let Some(f) = waiting.pop() {
        if let [constant, slope] = on.read(&f)?[..] {
            roots.push(field.neg(field.mul(constant, field.inverse(slope))));
        }
        if f.len() <= 2 {
            continue;
        }
        let factor = match subgroup_for(on, f.len() - 1) {
            Some(subgroup) => {
                let found = by_tangents(on, &f, subgroup, rng)?;
                roots.extend(&found);
                Array::own(from_roots(on, &Array::own(found))?)
            }
            None => {
                let factor = by_squares(on, &f, rng)?;
                waiting.push(factor.clone());
                factor
            }
        };
        let [rest, _] = div_rem(on, &f, &factor)?;
        waiting.push(Array::own(rest));
    }
    Ok(roots)
}

/// Cantor and Zassenhaus's factor: that of the roots which a random shift makes squares, which are about half.
fn by_squares<R: Value>(on: &On<'_, R>, f: &Poly<R>, rng: &mut Rng) -> Result<Poly<R>> {
    let shifted = Array::own(vec![on.field.random(rng), R::of(1)]);
    let half = R::of_big(&(on.field.prime().to_big() >> 1));
    let power = pow_mod(on, &shifted, half.words(), f)?;
    gcd(on, [f, &on.sub(power, on.constant(R::of(1)))?])
}

/// The order of a subgroup that squaring takes every residue into, and how many squarings that takes. So many `roots`
/// should rarely meet there, yet it must not be far larger.
fn subgroup_for<R: Value>(on: &On<'_, R>, roots: usize) -> Option<(usize, u32)> {
    const ROOM_FOR_A_ROOT: [usize; 2] = [3, 256];
    let order = on.field.prime().to_u64()? - 1;
    let subgroups =
        (0..=order.trailing_zeros()).rev().map(|squarings| (order >> squarings, squarings));
    let (len, squarings) = { subgroups }.find(|it| it.0 >= (ROOM_FOR_A_ROOT[0] * roots) as u64)?;
    let most = ROOM_FOR_A_ROOT[1].saturating_mul(roots).min(MAX_LEN / 4);
    (len <= most as u64 && roots > on.plain_up_to(4)).then_some((len as usize, squarings))
}

/// Most of the roots, by the tangent Graeffe method of Grenet, van der Hoeven and Lecerf.
///
/// Graeffe's steps raise the roots of f(x + ε), where ε² = 0, to a power that lies in the subgroup. That gives some
/// a + ε·b. Where a has a simple root w, the root that it came from is w·a'(w)/b(w), if b is halved at each step.
fn by_tangents<R: Value>(
    on: &On<'_, R>,
    f: &Poly<R>,
    (len, squarings): (usize, u32),
    rng: &mut Rng,
) -> Result<Vec<R>> {
    // Roots that meet after one shift are unlikely to after another.
    let (field, shift) = (on.field, on.field.random(rng));
    let mut a = taylor_shift(on, f, shift)?;
    let mut b = times_degrees(on, &a)?.tail(1);
    for _ in 0..squarings {
        let [of_a, of_b] = [halves(on, &a)?, halves(on, &b)?];
        a = times_reflected(on, of_a.each_ref(), of_a.each_ref())?;
        b = times_reflected(on, of_a.each_ref(), of_b.each_ref())?.head(f.len() - 1);
    }

    let powers = [R::of(1), default_root(field, len)?];
    let on_the_subgroup = |it| evaluate_powers(on, &it, powers, len);
    let slope = times_degrees(on, &a)?;
    let [values, slopes, mut tangents] =
        on.take([on_the_subgroup(a)?, on_the_subgroup(slope)?, on_the_subgroup(b)?])?;
    let (mut roots, mut count) = (host::zeroed(f.len())?, 0);
    for (index, (value, slope)) in values.into_iter().zip(slopes).enumerate() {
        (index % (64 * STRIP) == 0).then(host::checkpoint).transpose()?;
        if value.is_zero() && !slope.is_zero() {
            (roots[count], tangents[count]) = (slope, tangents[index]);
            count += 1;
        }
    }
    roots.truncate(count);
    on.rows.invert_all(&mut tangents[..count])?;
    for (root, inverse) in roots.iter_mut().zip(tangents) {
        *root = field.mul_add(*root, inverse, shift);
    }
    Ok(roots)
}

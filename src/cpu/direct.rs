//! The direct sum for a short kernel, in 64-bit lanes.

use crate::arith::simd::{Loops, Write};
use crate::arith::words::{self, Format, Input, Target};
use crate::host::Host;
use crate::recipe::Problem;
use crate::types::Result;

/// The longest kernel. Past it even three primes' transforms are faster.
const MAX_TAPS: usize = 256;
/// Results made at a time, with all their terms in the first-level cache.
const STRIP: usize = 512;
/// Results whose sums stay in registers.
const TILE: usize = 32;

/// Whether the direct sum takes products like this one, and beats transforms modulo `primes` primes.
///
/// The constants are in [stages](crate::recipe::transform_cost), and are fitted to the `crossover` benchmark.
pub fn is_faster(problem: &Problem, target: Target, primes: usize) -> bool {
    // A vector's multiply-add takes one stage for each lane.
    const DIRECT_PER_COEFFICIENT: usize = 8;
    const DIRECT_PER_PRODUCT: usize = 1500;
    const TRANSFORM_PER_COEFFICIENT: usize = 45;
    const TRANSFORM_PER_PRODUCT: usize = 5000;
    let (taps, len) = (problem.a_len.min(problem.b_len), problem.linear_len());
    let can_store = match target {
        Target::Exact { .. } => true,
        Target::Modular { modulus, words } => {
            modulus.is_power_of_two() || words == 1 && modulus % 2 == 1
        }
    };
    let direct = || (taps + DIRECT_PER_COEFFICIENT) as u64 * len as u64 + DIRECT_PER_PRODUCT as u64;
    let transform = || {
        primes as u64
            * (TRANSFORM_PER_COEFFICIENT as u64 * len as u64 + TRANSFORM_PER_PRODUCT as u64)
    };
    problem.wrap.is_none()
        && problem.matrices.is_one()
        && taps <= MAX_TAPS
        && can_store
        && direct() <= transform()
}

/// Every operand must fit an `i32`, and every sum both an `i64` and `target`.
pub fn multiply(
    host: &Host,
    problem: &Problem,
    target: Target,
    [a, b]: [Input<'_>; 2],
    out: &mut [u32],
) -> Result<()> {
    let (width, len) = (target.words(), problem.out_len());
    let odd_modulus = target.narrow_modulus().filter(|modulus| !modulus.is_power_of_two());
    let loops = odd_modulus.map(|modulus| host.isa.loops(modulus));
    host.threads.run(out.len() / width, |fork| {
        fork.each_part(out, len * width, 1, |first_item, out| {
            for (item, out) in (first_item..).zip(out.chunks_mut(len * width)) {
                let [of_a, of_b] = problem.ranges(item..item + 1);
                let (a, b) = (a.slice(of_a), b.slice(of_b));
                let operands = if a.len() >= b.len() { [a, b] } else { [b, a] };
                fork.over(len).each_part(out, width, STRIP, |first, out| {
                    host.isa.vectorize(
                        #[inline(always)]
                        || convolve(operands, first, target, loops.as_deref(), out),
                    );
                    Ok(())
                })?;
            }
            Ok(())
        })
    })
}

/// Fills `out` with the result's coefficients from `first` on.
#[inline(always)]
fn convolve(
    [signal, kernel]: [Input<'_>; 2],
    first: usize,
    target: Target,
    loops: Option<&dyn Loops>,
    out: &mut [u32],
) {
    #[repr(align(64))]
    struct Aligned([u64; STRIP + MAX_TAPS], [i64; STRIP]);
    let (mut taps, Aligned(window, sums)) = ([0; MAX_TAPS], &mut Aligned([0; _], [0; _]));
    let taps = &mut taps[..kernel.len()];
    // Each coefficient fits its low word. It gets a whole lane, so that a shifted load needs no shuffle.
    kernel.widen_into(taps);
    taps.reverse();

    let overlap = taps.len() - 1;
    for (start, out) in (first..).step_by(STRIP).zip(out.chunks_mut(STRIP * target.words())) {
        // The window starts `overlap` before the strip, with zeros outside the signal.
        let len = out.len() / target.words();
        let (lead, held) = (
            overlap.saturating_sub(start),
            start.saturating_sub(overlap)..signal.len().min(start + len),
        );
        let end = lead + held.len();
        window[..lead].fill(0);
        signal.slice(held).widen_into(&mut window[lead..end]);
        window[end..len + overlap].fill(0);

        for (at, sums) in (0..len).step_by(TILE).zip(sums.as_chunks_mut::<TILE>().0) {
            let mut tile = [0_i64; TILE];
            for (&tap, terms) in taps.iter().zip(window[at..].windows(TILE)) {
                // The compiler would otherwise vectorize across the taps, with a sum in memory for each result.
                let tap = std::hint::black_box(tap);
                for (sum, &term) in tile.iter_mut().zip(terms) {
                    *sum = sum.wrapping_add(i64::from(term as i32) * i64::from(tap as i32));
                }
            }
            *sums = tile;
        }
        store(&mut sums[..len], target, loops, out);
    }
}

#[inline(always)]
fn store(sums: &mut [i64], target: Target, loops: Option<&dyn Loops>, out: &mut [u32]) {
    if let Some(loops) = loops {
        let sums =
            Input { words: bytemuck::cast_slice(sums), format: Format { words: 2, signed: true } };
        return loops.scale(out, sums, 1, Write::Replace);
    }
    if let Target::Modular { modulus, .. } = target {
        sums.iter_mut().for_each(|sum| *sum &= (modulus - 1) as i64);
    }
    match target.words() {
        4 => {
            let pairs = bytemuck::cast_slice_mut::<u32, [i64; 2]>(out);
            pairs.iter_mut().zip(sums).for_each(|(pair, sum)| *pair = [*sum, *sum >> 63]);
        }
        width => words::store_all(out, bytemuck::cast_slice(sums), width),
    }
}

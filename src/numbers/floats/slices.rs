//! A product that is past the limit on bits even in parts, since both operands are long.
//!
//! Slices of the operands are multiplied in pairs, and their exact products are added up before any is rounded.

use std::ops::Range;

use super::Wanted;
use super::product::{Part, Product};
use crate::arith::limbs;
use crate::engine::Placed;
use crate::host;
use crate::recipe::{Cells, Pieces};
use crate::types::Result;

/// The bits in the product of two slices.
const SLICE_BITS: u64 = 1 << 31;

fn slice_len(product: &Product<'_>) -> usize {
    /// Even at a few bits each, the pieces then stay within the limit on lengths.
    const LONGEST: u64 = 1 << 22;
    let len = (SLICE_BITS / 2 / product.bits_of_a_result()).min(LONGEST) as usize;
    product.floats.overrides().slice_len.unwrap_or(len)
}

fn slices(all: Range<usize>, len: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    all.clone().step_by(len).map(move |start| start..all.end.min(start + len))
}

/// Every pair of slices of one `item`.
fn pairs(product: &Product<'_>, item: usize) -> impl Iterator<Item = Part> + use<> {
    let [a, b] = [0, 1].map(|side| slices(0..product.floats.flat_len(side), slice_len(product)));
    a.flat_map(move |a| {
        b.clone().map(move |b| {
            let given = a.start + b.start..a.end + b.end - 1;
            Part { items: item..item + 1, taken: [a.clone(), b], given, wraps: false }
        })
    })
}

/// Nanoseconds on one core. Each pair is multiplied for two slices of the result.
pub fn cost(product: &Product<'_>) -> f64 {
    let floats = product.floats;
    let [a, b] = [0, 1].map(|side| floats.flat_len(side).div_ceil(slice_len(product)) as f64);
    let pieces =
        pairs(product, 0).next().and_then(|pair| Pieces::cheapest(&product.sizes(&pair)).ok());
    2.0 * a
        * b
        * floats.layout().problem.count as f64
        * pieces.map_or(0.0, |it| product.cost_of(&it))
}

pub async fn fill(
    product: &Product<'_>,
    placed: &mut Placed<'_>,
    wanted: Wanted,
    out: &mut [u32],
) -> Result<()> {
    let (floats, layout) = (product.floats, product.floats.layout());
    let (precision, width) = (floats.precision, floats.width());
    // A limb more has room for the count of terms and the sign.
    let limbs = (product.bits[0] + product.bits[1]).div_ceil(64) as usize + 1;
    for item in 0..layout.problem.count {
        for degrees in slices(layout.result.degrees(), slice_len(product)) {
            let cells = layout.result.section(item..item + 1, degrees.clone());
            let out = &mut out[cells.first * width..][..cells.len * width];
            if cells.len == 0 || wanted == Wanted::Open && !floats.has_open(out)? {
                continue;
            }

            let mut sums = host::zeroed::<u64>(degrees.len() * floats.parts * limbs)?;
            let mut each = Vec::new();
            host::reserve(&mut each, degrees.len() * floats.parts)?;
            each.extend(sums.chunks_mut(limbs));
            for pair in pairs(product, item) {
                add_pair(product, placed, &pair, &degrees, &mut each).await?;
            }

            let reals = cells
                .runs(0..cells.len)
                .flat_map(|run| run.degree * floats.parts..(run.degree + run.len) * floats.parts);
            for (real, out) in reals.zip(out.chunks_mut(precision.words())) {
                let value = (limbs::make_positive(each[real]), &*each[real]);
                precision.store(
                    out,
                    precision.round(value, product.exponent(item), product.error(item)),
                );
            }
        }
    }
    Ok(())
}

/// Adds what a `pair` gives to some `degrees` of the result, which have a sum for each real.
async fn add_pair(
    product: &Product<'_>,
    placed: &mut Placed<'_>,
    pair: &Part,
    degrees: &Range<usize>,
    sums: &mut [&mut [u64]],
) -> Result<()> {
    let (floats, wrap, given) = (product.floats, product.floats.layout().problem.wrap, &pair.given);
    let period = wrap.map_or(usize::MAX, |wrap| wrap.len);
    // For each turn around the ring: the degrees of the pair that land among those.
    let turns = (given.start / period..=(given.end - 1) / period).filter_map(|turn| {
        let first = turn * period + degrees.start;
        let landing = given.start.max(first)..given.end.min(first + degrees.len());
        (!landing.is_empty()).then(|| (turn, landing.start - first, landing))
    });
    if turns.clone().next().is_none() {
        return Ok(());
    }

    let (cut, exact) = product.multiply(placed, pair).await?;
    for (turn, place, landing) in turns {
        let is_negated = turn % 2 == 1 && wrap.is_some_and(|wrap| wrap.negate);
        let sums = &mut sums[place * floats.parts..][..landing.len() * floats.parts];
        let cells = Cells::row(landing.start - given.start..landing.end - given.start);
        let add = |(is_negative, magnitude): (bool, &[u64]), sum: &mut &mut [u64]| {
            let add = if is_negative == is_negated { limbs::add } else { limbs::subtract };
            add(sum, magnitude);
            Ok(())
        };
        cut.join(floats.host(), &exact, cells.all(1), sums, &add)?;
        host::checkpoint()?;
    }
    Ok(())
}

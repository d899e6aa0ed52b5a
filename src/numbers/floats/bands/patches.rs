//! Where in an operand each band of bits is in use, and which of those stretches meet where.

use std::ops::Range;

use crate::host;
use crate::numbers::floats::Floats;
use crate::types::Result;

/// The bits in a band. It is one limb, and more than a mantissa, so a float lies in at most two bands.
pub const BAND: i64 = 64;
/// An operand is looked at in this many blocks, and so is a result.
pub const BLOCKS: usize = 256;
/// The product of two such patches is within the limit on bits, even of complex numbers.
const LONGEST: usize = 1 << 23;

/// One band of some adjacent numbers.
#[derive(Clone)]
pub struct Patch {
    /// Band 0 starts at the polynomial's top.
    pub band: usize,
    pub degrees: Range<usize>,
}

pub type Pair = [Patch; 2];

/// All pairs of one `item`, by the sum of their bands, which is their *depth*.
pub fn pairs_by_depth(floats: &Floats<'_>, item: usize) -> Result<Vec<Vec<Pair>>> {
    let (of_a, of_b) = (patches(floats, 0, item)?, patches(floats, 1, item)?);
    let mut pairs = Vec::new();
    for (a, b) in of_a.iter().flat_map(|a| of_b.iter().map(move |b| (a, b))) {
        pairs.resize(pairs.len().max(a.band + b.band + 1), Vec::new());
        pairs[a.band + b.band].push([a.clone(), b.clone()]);
    }
    Ok(pairs)
}

/// They hold every bit that is set.
fn patches(floats: &Floats<'_>, side: usize, item: usize) -> Result<Vec<Patch>> {
    let (len, longest) = (floats.flat_len(side), floats.overrides().patch_len.unwrap_or(LONGEST));
    // A patch costs as much as all those that it meets, so only a long gap is worth ending one for.
    let (block, least_gap) = (len.div_ceil(BLOCKS), len / 4);
    let mut patches: Vec<Patch> = Vec::new();
    for degrees in (0..len).step_by(block).map(|start| start..len.min(start + block)) {
        host::checkpoint()?;
        let in_use = bands_in_use(floats, side, item, degrees.clone())?;
        for band in (0..u64::BITS as usize).filter(|band| in_use >> band & 1 == 1) {
            match patches.iter_mut().rfind(|patch| patch.band == band) {
                Some(Patch { degrees: last, .. })
                    if degrees.start - last.end <= least_gap
                        && degrees.end - last.start <= longest =>
                {
                    last.end = degrees.end
                }
                _ => patches.push(Patch { band, degrees: degrees.clone() }),
            }
        }
    }
    Ok(patches)
}

/// A bit for each. All floats together have 33.
fn bands_in_use(
    floats: &Floats<'_>,
    side: usize,
    item: usize,
    degrees: Range<usize>,
) -> Result<u64> {
    let (precision, top) = (floats.precision, i64::from(floats.survey()?.spread(side, item).top));
    let mut in_use = 0;
    for (_, words) in floats.runs(side, item, degrees) {
        let reals = (0..words.len() / precision.words()).map(|real| precision.get(words, real));
        for real in reals.filter(|real| real.mantissa != 0) {
            for bit in [real.mantissa.ilog2(), real.mantissa.trailing_zeros()] {
                in_use |= 1 << ((top - 1 - real.exponent - i64::from(bit)) / BAND);
            }
        }
    }
    Ok(in_use)
}

/// Some coefficients of a pair's product that land in the result.
pub struct Landing {
    pub in_product: Range<usize>,
    /// Counted from the result's first degree.
    pub in_result: Range<usize>,
    pub is_negated: bool,
}

/// There is one for each turn around the ring.
pub fn landings(floats: &Floats<'_>, [a, b]: &Pair) -> impl Iterator<Item = Landing> + use<> {
    let (wrap, wanted) = (floats.layout().problem.wrap, floats.layout().result.degrees());
    let given = a.degrees.start + b.degrees.start..a.degrees.end + b.degrees.end - 1;
    let period = wrap.map_or(usize::MAX, |wrap| wrap.len);
    (given.start / period..=(given.end - 1) / period).filter_map(move |turn| {
        let first = turn * period + wanted.start;
        let (start, end) = (given.start.max(first), given.end.min(first + wanted.len()));
        (start < end).then(|| Landing {
            in_product: start - given.start..end - given.start,
            in_result: start - first..end - first,
            is_negated: turn % 2 == 1 && wrap.is_some_and(|wrap| wrap.negate),
        })
    })
}

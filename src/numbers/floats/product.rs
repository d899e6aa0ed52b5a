//! Floats from an exact product of integers, which are each polynomial's leading bits, or all of them.

use std::ops::Range;
use std::sync::Arc;

use super::operands::Survey;
use super::{Floats, Wanted, moduli};
use crate::arith::floats::{Precision, ceiling_log};
use crate::engine::Placed;
use crate::numbers::cut::Cut;
use crate::numbers::residues::Exact;
use crate::recipe::{Pieces, Problem, Section, Sizes};
use crate::types::Result;

/// More than any two floats are apart.
pub const ALL_BITS: u64 = 1 << 12;
/// The bits in the result of one part, unless its kernel calls for more. It bounds the memory, and on a GPU it is
/// larger, since each part is a trip.
const PART_BITS: u64 = 1 << 25;
const PART_BITS_ON_A_GPU: u64 = 1 << 29;
/// Where only some results are open, smaller parts let more be skipped.
const PART_BITS_FOR_THE_REST: u64 = 1 << 23;

pub struct FloatProduct<'a> {
    pub floats: &'a Floats<'a>,
    survey: &'a Survey,
    /// The bits that each side keeps, below the top of each polynomial.
    bits: [u64; 2],
}

/// Some items of the batch, or else some outputs of one.
#[derive(Clone)]
struct PartOfResult {
    items: Range<usize>,
    /// The degrees that it takes of each operand, and that it gives of their linear product.
    taken: [Range<usize>; 2],
    given: Range<usize>,
}

impl PartOfResult {
    /// The degree that the product of what it takes starts at.
    fn origin(&self) -> usize {
        self.taken[0].start + self.taken[1].start
    }
}

impl<'a> FloatProduct<'a> {
    /// Its results are wrong by about `kept_bits` less than the product of the operands' tops.
    pub fn new(floats: &'a Floats<'a>, kept_bits: u64) -> Result<Self> {
        let mut product = Self { floats, survey: floats.survey()?, bits: [0; 2] };
        product.bits = [0, 1].map(|side| {
            (kept_bits + product.spreading(side) as u64).min(product.survey.bits[side])
        });
        Ok(product)
    }

    /// log2 of how many times the other side's top can multiply what one `side` has lost, in one result.
    fn spreading(&self, side: usize) -> i32 {
        let terms = self.floats.terms();
        ceiling_log(if side == self.floats.kernel { terms } else { self.weight().unwrap_or(terms) })
    }

    /// Where an operand is folded, a tap can be in a result more than once.
    fn weight(&self) -> Option<u64> {
        let is_once = !self.floats.layout().problem.folds_operands();
        is_once.then_some(self.survey.weight.min(self.floats.terms()))
    }

    pub fn is_exact(&self) -> bool {
        self.bits == self.survey.bits
    }

    /// The exponent of the last bit that is kept of a polynomial.
    #[inline]
    fn unit(&self, side: usize, item: usize) -> i64 {
        let spread = self.survey.spread(side, item);
        i64::from(spread.top.max(spread.grain)) - self.bits[side].cast_signed()
    }

    /// The exponent of the last bit of an item's results.
    #[inline]
    fn exponent(&self, item: usize) -> i64 {
        self.unit(0, item) + self.unit(1, item)
    }

    /// A power of two above their errors, unless they are exact. Numbers are cut towards zero, so a term is wrong
    /// by less than each factor times the other's unit.
    pub fn error(&self, item: usize) -> Option<i64> {
        let of_side = |side: usize| {
            let (unit, other) = (self.unit(side, item), self.survey.spread(1 - side, item));
            let loses = i64::from(self.survey.spread(side, item).grain) < unit && other.bits() > 0;
            loses.then(|| unit + i64::from(other.top + self.spreading(side)))
        };
        let error = match [of_side(0), of_side(1)] {
            [Some(first), Some(second)] => Some(first.max(second) + 1),
            [first, second] => first.or(second),
        };
        error.map(|error| error - i64::from(self.floats.overrides().understatement))
    }

    fn sizes(&self, part: &PartOfResult) -> Sizes {
        let (whole, [a_len, b_len]) =
            (self.floats.call.problem(), part.taken.each_ref().map(Range::len));
        let problem = Problem { a_len, b_len, count: part.items.len(), ..whole };
        Sizes {
            wanted: part.given.start - part.origin()..part.given.end - part.origin(),
            terms: self.floats.layout().terms.min(problem.terms()),
            signed: self.survey.signed,
            parts: self.floats.parts,
            whole_terms: self.weight(),
            ..Sizes::unsigned(problem, self.bits)
        }
    }

    /// The bits in the product of two numbers.
    pub fn bits_of_a_result(&self) -> u64 {
        (self.bits[0] + self.bits[1]).max(32) * self.floats.parts as u64
    }

    /// In order. They are all of one size, but for the last, and the last of each item.
    fn parts(&self, most_bits: u64) -> impl Iterator<Item = PartOfResult> + Clone + use<'a> {
        let (floats, problem) = (self.floats, self.floats.layout().problem);
        let most_bits = floats.overrides().most_bits.unwrap_or(most_bits);
        let (most, lead) =
            ((most_bits / self.bits_of_a_result()) as usize, floats.flat_len(floats.kernel) - 1);
        let (degrees, longest) =
            (floats.layout().result.degrees(), problem.total_lens()[1] / problem.count);
        // Each part takes a kernel's length of the signal more than it gives. Narrow numbers leave the memory
        // to make that waste small.
        let least = lead.saturating_mul(if self.bits_of_a_result() <= 256 { 16 } else { 4 });
        let blocks = if problem.wrap.is_some() {
            1
        } else {
            (degrees.len() / most.max(least).max(1)).max(1)
        };
        let (at_once, block) =
            (if blocks == 1 { (most / longest).max(1) } else { 1 }, degrees.len().div_ceil(blocks));
        (0..problem.count).step_by(at_once).flat_map(move |item| {
            let end = degrees.end;
            degrees.clone().step_by(block).map(move |start| {
                let (given, mut taken) =
                    (start..end.min(start + block), [0..problem.a_len, 0..problem.b_len]);
                let signal = &mut taken[floats.signal()];
                if blocks > 1 {
                    *signal = given.start.saturating_sub(lead)..given.end.min(signal.end);
                }
                PartOfResult { items: item..problem.count.min(item + at_once), taken, given }
            })
        })
    }

    /// The pieces of the largest part, and how many of it would make the whole. `None` if it is past the limits.
    fn largest_part(&self, most_bits: u64) -> Option<(Pieces, f64)> {
        let reals = |part: &PartOfResult| part.items.len() * part.given.len();
        let part = self
            .parts(most_bits)
            .take(2)
            .max_by_key(|it| (it.items.len(), it.taken[0].len() + it.taken[1].len()))?;
        let (layout, sizes) = (self.floats.layout(), self.sizes(&part));
        // An exact product of few numbers would feel the planning, so that is kept. Any other is one of many tried.
        let pieces = match self.is_exact() {
            true => Cut::for_sizes(self.floats.call.cuts, self.floats.host().isa, sizes.clone())
                .map(|cut| cut.pieces),
            false => Pieces::cheapest(&sizes),
        };
        Some((
            pieces.ok()?,
            (layout.problem.count * layout.result.degrees().len()) as f64 / reals(&part) as f64,
        ))
    }

    /// Whether one part would have several times the bits of all the floats. Its memory is about four times those.
    pub fn is_too_large(&self) -> bool {
        const ALWAYS_SMALL: u64 = 1 << 27;
        const MULTIPLE: u64 = 3;
        let len =
            |part: PartOfResult| part.items.len() * (part.taken[0].len() + part.taken[1].len());
        let longest = self.parts(PART_BITS).take(2).map(len).max().unwrap_or(0);
        longest as u64 * self.bits_of_a_result()
            > ALWAYS_SMALL.max(MULTIPLE * 32 * self.floats.words() as u64)
    }

    /// The primes that it needs with each number as one piece, if that can be.
    pub fn primes_if_uncut(&self) -> Option<usize> {
        Some(self.sizes(&self.parts(PART_BITS).next()?).basis_if_uncut()?.primes().len())
    }

    /// Its cost on one core, and its primes for each coefficient. `None` if it is past the limits.
    pub fn cost(&self) -> Option<(f64, usize)> {
        let (pieces, count) = self.largest_part(PART_BITS)?;
        Some((count * self.cost_of(&pieces), pieces.basis.primes().len() * pieces.stride))
    }

    fn cost_of(&self, pieces: &Pieces) -> f64 {
        /// For a stage of [`Pieces::cost`] in one lane, for cutting and rounding a real, and for each prime's call.
        const IN_ONE_LANE: f64 = 9.6;
        const REAL: f64 = 224.0;
        /// For joining a piece, where a number has several.
        const PIECE: f64 = 352.0;
        const PRIME: f64 = 4800.0;
        let reals = pieces.problem.total_out_len() / pieces.stride * self.floats.parts;
        let slowness = if self.floats.host().isa.has_fma() { 1.0 } else { 2.0 };
        slowness * IN_ONE_LANE * pieces.cost() as f64 / self.floats.host().isa.lanes() as f64
            + REAL * reals as f64
            + if pieces.stride > 1 { PIECE * pieces.problem.total_out_len() as f64 } else { 0.0 }
            + PRIME * (2 + pieces.basis.primes().len()) as f64
    }

    pub async fn fill(
        &self,
        placed: &mut Placed<'_>,
        wanted: Wanted,
        out: &mut [u32],
    ) -> Result<()> {
        let on_the_cpu = if wanted == Wanted::All { PART_BITS } else { PART_BITS_FOR_THE_REST };
        let mut sizes =
            [PART_BITS_ON_A_GPU, on_the_cpu].into_iter().skip(placed.is_unchecked_on_cpu().into());
        let most_bits = sizes.find(|&bits| self.largest_part(bits).is_some());
        let fits = self.floats.overrides().most_held.is_none() && !self.is_too_large();
        match most_bits.filter(|_| fits) {
            Some(most_bits) => self.fill_parts(placed, most_bits, wanted, out).await,
            None => moduli::fill(self.floats, placed, wanted, out).await,
        }
    }

    async fn fill_parts(
        &self,
        placed: &mut Placed<'_>,
        most_bits: u64,
        wanted: Wanted,
        out: &mut [u32],
    ) -> Result<()> {
        let width = self.floats.width();
        for part in self.parts(most_bits) {
            let cells = self.floats.layout().result.section(part.items.clone(), part.given.clone());
            let out = &mut out[cells.first * width..][..cells.len * width];
            if cells.len > 0 && (wanted == Wanted::All || self.floats.has_open(out)?) {
                let (cut, product) = self.multiply(placed, &part).await?;
                let cells = cells.counted_from(part.origin());
                match self.floats.precision {
                    Precision::Single => self.round::<1>(&cut, &product, &part, cells, out),
                    Precision::Double => self.round::<2>(&cut, &product, &part, cells, out),
                }?;
            }
        }
        Ok(())
    }

    async fn multiply(
        &self,
        placed: &mut Placed<'_>,
        part: &PartOfResult,
    ) -> Result<(Arc<Cut>, Exact<'a>)> {
        let (floats, host) = (self.floats, self.floats.host());
        let cut = Cut::for_sizes(floats.call.cuts, host.isa, self.sizes(part))?;
        let cut_side = |side: usize| {
            let (words, items) =
                (floats.call.operands[side].words, floats.polynomials(side, part.items.clone()));
            let units = Vec::from_iter(items.clone().map(|item| self.unit(side, item)));
            let cells = floats.layout().operands[side].section(items, part.taken[side].clone());
            let bits_of = |precision: Precision, item: usize, index, place: u64| {
                let float = precision.get(words, index);
                (float.is_negative, float.bits_from(units[item] + place.cast_signed()))
            };
            match floats.precision {
                Precision::Single => cut.cut(host, side, cells, |item, index, place| {
                    bits_of(Precision::Single, item, index, place)
                }),
                Precision::Double => cut.cut(host, side, cells, |item, index, place| {
                    bits_of(Precision::Double, item, index, place)
                }),
            }
        };
        let is_square = part.taken[0] == part.taken[1]
            && self.bits[0] == self.bits[1]
            && floats.call.is_square();
        let product = cut.multiply(host, placed, is_square, cut_side).await?;
        Ok((cut, product))
    }

    /// Into floats of `WORDS` words.
    fn round<const WORDS: usize>(
        &self,
        cut: &Cut,
        product: &Exact<'_>,
        part: &PartOfResult,
        cells: Section<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        let scales =
            Vec::from_iter(part.items.clone().map(|item| (self.exponent(item), self.error(item))));
        let write = |item: usize, value: (bool, &[u64]), out: &mut [u32; WORDS]| {
            let precision = if WORDS == 1 { Precision::Single } else { Precision::Double };
            let (exponent, error) = scales[item];
            precision.store(out, precision.round(value, exponent, error));
            Ok(())
        };
        cut.join(self.floats.host(), product, cells, out.as_chunks_mut().0, &write)
    }
}

//! The product of two big integers.

use super::cut::{Cut, Cuts, Joiner};
use super::residues::Exact;
use crate::arith::basis::{Basis, Bound};
use crate::arith::carries::TOP_LIMBS;
use crate::arith::crt::STRIP;
use crate::arith::limbs;
use crate::arith::simd::Isa;
use crate::arith::words::{Format, Output, Target};
use crate::engine::product::{Request, Trip, WordPlan};
use crate::engine::{Engine, Placed, Waiting, until_done};
use crate::host::{self, Host};
use crate::recipe::{Cells, Problem, Sizes};
use crate::types::{Result, number};

/// Schoolbook may be cancelled at each run of this many limbs.
const RUN: usize = 1 << 16;
/// The primes that nearly every product of whole limbs takes.
const TYPICAL_PRIMES: usize = 5;

pub fn multiply(engine: &Engine, cuts: &Cuts, a: &[u64], b: &[u64]) -> Result<Vec<u64>> {
    let (host, len) = (&engine.cpu.host, a.len() + b.len());
    let (a, b) = (limbs::trimmed(a), limbs::trimmed(b));
    let operands = if a.len() >= b.len() { [a, b] } else { [b, a] };
    let problem = Problem::linear(operands[0].len(), operands[1].len());

    let is_short = suits_schoolbook(problem.a_len, problem.b_len);
    if is_short && let Some(report) = engine.unchecked_cpu_report(problem.total_lens()) {
        return by_schoolbook(operands, len).inspect(|_| _ = report.publish());
    }
    let primes = if is_short { 0 } else { TYPICAL_PRIMES };
    let mut placed = engine.place_product(&problem, primes, Waiting::Blocking)?;
    let attempt = |placed: &mut Placed<'_>| match problem.has_empty_operand()
        || is_short && placed.is_unchecked_on_cpu()
    {
        true => by_schoolbook(operands, len),
        false => host::block_on(by_transforms(host, placed, cuts, operands, len)),
    };
    Ok(until_done!(placed, attempt(&mut placed)).0)
}

fn by_schoolbook([long, short]: [&[u64]; 2], len: usize) -> Result<Vec<u64>> {
    let mut product = host::zeroed(len)?;
    for (place, &factor) in short.iter().enumerate() {
        let (mut done, mut carry) = (0, 0);
        while long.len() - done >= RUN {
            host::checkpoint()?;
            carry = limbs::add_multiple(
                &long[done..][..RUN],
                factor,
                carry,
                &mut product[place + done..],
            );
            done += RUN;
        }
        product[place + long.len()] =
            limbs::add_multiple(&long[done..], factor, carry, &mut product[place + done..]);
    }
    Ok(product)
}

/// Products of whole limbs, which a GPU carries itself.
pub struct LimbPlan {
    pub words: WordPlan,
    basis: Basis,
}

impl LimbPlan {
    /// For a linear `problem`, if it is within the limits.
    pub fn new(problem: Problem) -> Option<Self> {
        // The ring plays no part in a trip.
        let words = WordPlan::new(problem.checked().ok()?, Format::U64, Target::I128);
        let basis = Basis::covering(Bound::new([Format::U64.extent(); 2], words.terms, false));
        Some(Self { words, basis })
    }

    pub fn trip(&self, placed: &Placed<'_>) -> Result<Option<&Trip>> {
        placed.trip(&self.words, self.basis, Output::Limbs)
    }
}

async fn by_transforms(
    host: &Host,
    placed: &mut Placed<'_>,
    cuts: &Cuts,
    operands @ [long, short]: [&[u64]; 2],
    len: usize,
) -> Result<Vec<u64>> {
    if !placed.is_unchecked_on_cpu()
        && let Some(plan) = LimbPlan::new(Problem::linear(long.len(), short.len()))
        && let Some(trip) = plan.trip(placed)?
    {
        let mut product = host::zeroed(len)?;
        let out = bytemuck::cast_slice_mut(&mut product[..long.len() + short.len()]);
        placed.take(trip, Request::new(&plan.words, operands.map(number::input)), out).await?;
        return Ok(product);
    }

    let (bits, limb_terms) =
        (operands.map(|it| 64 * it.len() as u64), limb_terms(host.isa, operands));
    let sizes = Sizes { limb_terms, ..Sizes::unsigned(Problem::linear(1, 1), bits) };
    let cut = Cut::for_sizes(cuts, host.isa, sizes)?;
    let product = {
        // Whole limbs are their own pieces, and a square is cut and transformed only once.
        let (is_cut, second) = (cut.pieces.width != 64, usize::from(long != short));
        let cut_side = |side: usize| {
            let bits_of = |_, _, place| (false, limbs::bits_from(operands[side], place));
            (is_cut && side <= second)
                .then(|| cut.cut(host, side, Cells::row(0..1).all(1), bits_of))
        };
        let pieces = [cut_side(0).transpose()?, cut_side(1).transpose()?];
        let pieces = [0, second].map(|side| {
            pieces[side].as_ref().map_or(number::input(operands[side]).into(), |it| it.operand())
        });
        cut.plans.multiply(host, placed, pieces).await?
    };
    join(host, &cut, &product, len)
}

/// Five primes hold any product of 2^20 whole limbs. By their norms, most operands may be three times as long.
fn limb_terms(isa: Isa, [long, short]: [&[u64]; 2]) -> Option<u64> {
    /// Calls with like operands then share a cut.
    const STEP: u64 = 1 << 16;
    let norm = |limbs| isa.norm(number::input(limbs)) / 2_f64.powi(64);
    let terms = || ((norm(long) * norm(short)) as u64 + 1).next_multiple_of(STEP);
    (1 << 20..1 << 22).contains(&short.len()).then(terms)
}

/// Each thread joins a stretch of the product. What each carries out is added at the end.
fn join(host: &Host, cut: &Cut, pieces: &Exact<'_>, len: usize) -> Result<Vec<u64>> {
    let count = cut.pieces.in_product();
    let mut product = host::zeroed(len.max(cut.pieces.whole_limbs(count) + 1))?;
    host.threads.run(pieces.words(), |fork| {
        let share = fork.share(count, STRIP);
        let mut tops = vec![[0; TOP_LIMBS]; count.div_ceil(share)];
        let stretches = (0..count).step_by(share).map(|start| start..count.min(start + share));
        let outs = product.chunks_mut(cut.pieces.whole_limbs(share)).zip(&mut tops);
        fork.try_each(stretches.clone().zip(outs), |(stretch, (out, top))| {
            *top = Joiner::new(host, cut, pieces)?.join(stretch, out);
            Ok(())
        })?;
        for (stretch, top) in stretches.zip(tops) {
            limbs::add(&mut product[cut.pieces.whole_limbs(stretch.end)..], &top);
        }
        Ok(())
    })?;
    product.truncate(len);
    Ok(product)
}

/// The constants are times in products of two limbs.
fn suits_schoolbook(long: usize, short: usize) -> bool {
    const TRANSFORM_PER_LIMB: u64 = 10;
    const TRANSFORM_PER_PRODUCT: u64 = 2500;
    let [long, short] = [long as u64, short as u64];
    long.saturating_mul(short) <= TRANSFORM_PER_LIMB * (long + short) + TRANSFORM_PER_PRODUCT
}

//! Exact sums of floats in little memory, where a product of all their bits would take far more than the floats do.
//!
//! A *pass* multiplies the whole operands modulo one prime after another, until their product is past any result. A
//! result that is 0 modulo all is 0. Of the others, only as many keep their residues as the memory allows, and the
//! rest wait for another pass.

use super::{Floats, Wanted};
use crate::arith::floats::{Binary, Spread, ceiling_log};
use crate::arith::long_crt::LongCrt;
use crate::arith::modular;
use crate::arith::words::{Format, Input, Target};
use crate::engine::product::{Request, WordPlan};
use crate::engine::{ByPrimes, Placed};
use crate::host::{self, Scratch};
use crate::recipe::{Problem, Sharing};
use crate::types::Result;

/// The residues that are kept take up to this many times the memory of the operands and the result.
const MULTIPLE: usize = 6;
/// Numbers that a thread takes at a time.
const STRIP: usize = 1 << 12;
/// A mantissa is multiplied in two halves, so that sums of their products fit 63 bits.
const HALF: usize = 27;

/// Where a real of the result is: among the item's reals, and in its flat polynomial.
#[derive(Clone, Copy)]
struct Open {
    real: u32,
    degree: u32,
}

pub async fn fill(
    floats: &Floats<'_>,
    placed: &mut Placed<'_>,
    wanted: Wanted,
    out: &mut [u32],
) -> Result<()> {
    let precision = floats.precision;
    if wanted == Wanted::All {
        out.chunks_mut(precision.words()).for_each(|real| precision.store(real, precision.open()));
    }
    let each = floats.layout().result.len() * floats.width();
    for (item, out) in out.chunks_mut(each).enumerate() {
        if floats.has_open(out)? {
            fill_item(floats, placed, item, out).await?;
        }
    }
    Ok(())
}

/// Fills the open results in `out`, which has those of one `item`.
async fn fill_item(
    floats: &Floats<'_>,
    placed: &mut Placed<'_>,
    item: usize,
    out: &mut [u32],
) -> Result<()> {
    let (precision, host) = (floats.precision, floats.host());
    let (item, mut open) = (Item::new(floats, item)?, find_open(floats, out)?);
    let primes = &item.crt.moduli.primes;
    let most = floats.overrides().most_held.unwrap_or(MULTIPLE * floats.words() / primes.len());
    while !open.is_empty() {
        let held = open.len().min(most.max(1));
        let OpenResults { kept: rows, is_nonzero, .. } =
            OpenResults::run(placed, &item, &open, held).await?;

        let mut bits = host::zeroed::<u64>(open.len())?;
        host.threads.run(rows.len(), |fork| {
            fork.each_part(&mut bits[..held], 1, 1, |first, bits| {
                let mut room = Vec::new();
                for (index, bits) in (first..).zip(bits).filter(|(it, _)| is_nonzero[*it]) {
                    fork.check().and_then(|()| host::checkpoint())?;
                    let value = item.crt.join(|prime| rows[prime * held + index], &mut room);
                    *bits = precision.round(value, item.unit(), None);
                }
                Ok(())
            })
        })?;
        let mut waiting = 0;
        for index in 0..open.len() {
            if index < held || !is_nonzero[index] {
                precision
                    .store(&mut out[open[index].real as usize * precision.words()..], bits[index]);
            } else {
                open[waiting] = open[index];
                waiting += 1;
            }
        }
        open.truncate(waiting);
    }
    Ok(())
}

fn find_open(floats: &Floats<'_>, out: &[u32]) -> Result<Vec<Open>> {
    let (precision, parts, cells) = (floats.precision, floats.parts, &floats.layout().result);
    let is_open = |real: &usize| precision.is_open(&out[real * precision.words()..]);
    let mut open = Vec::new();
    host::reserve(&mut open, (0..cells.len() * parts).filter(is_open).count())?;
    for run in cells.runs(0..cells.len()) {
        let reals = (run.index * parts..(run.index + run.len) * parts).filter(is_open);
        open.extend(reals.map(|real| Open {
            real: real as u32,
            degree: (run.degree + real / parts - run.index) as u32,
        }));
    }
    Ok(open)
}

/// One product of the batch, as one of integers.
///
/// Complex numbers take two products of residues: with each square root of -1 in the place of i.
struct Item<'a> {
    floats: &'a Floats<'a>,
    spreads: [Spread; 2],
    operands: [Vec<Real>; 2],
    problem: Problem,
    crt: LongCrt,
}

impl<'a> Item<'a> {
    fn new(floats: &'a Floats<'a>, item: usize) -> Result<Self> {
        let (survey, layout) = (floats.survey()?, floats.layout());
        let spreads = [0, 1].map(|side| survey.spread(side, item));
        let bits = spreads[0].bits() + spreads[1].bits() + ceiling_log(floats.terms()) as u64;
        let problem = Problem { count: floats.parts, sharing: Sharing::Separate, ..layout.problem };
        let problem = problem.cheapest_for(layout.result.degrees());
        let [a, b] = [0, 1].map(|side| Real::all(floats, side, item, spreads[side].grain));
        Ok(Self { floats, spreads, operands: [a?, b?], problem, crt: LongCrt::new(bits) })
    }

    /// The exponent of the results' last bit.
    fn unit(&self) -> i64 {
        i64::from(self.spreads[0].grain) + i64::from(self.spreads[1].grain)
    }

    /// Integers that are congruent to the flat polynomial of one `side`, with those `weights` for the parts of its
    /// numbers. Then their conjugates follow, if they are complex.
    fn reduced(&self, side: usize, p: u32, weights: [u32; 2]) -> Result<Scratch<'a>> {
        let (host, parts, reals) = (self.floats.host(), self.floats.parts, &self.operands[side]);
        let powers = Vec::from_iter(weights[..parts].iter().map(|&weight| {
            let doubled = |&power: &u32| Some((2 * power).min((2 * power).wrapping_sub(p)));
            let all = std::iter::successors(Some(weight), doubled).map(i64::from);
            Vec::from_iter(all.take(self.spreads[side].bits() as usize + HALF + 1))
        }));

        let mut words = host.pool.take(2 * reals.len())?;
        let polynomials =
            bytemuck::cast_slice_mut::<u32, i64>(&mut words).chunks_mut(reals.len() / parts);
        for (sign, polynomial) in [1, -1].into_iter().zip(polynomials) {
            host.threads.each_strip(polynomial, STRIP, |start, out| {
                if let [of_real, of_imaginary] = &powers[..] {
                    for (out, [x, y]) in out.iter_mut().zip(&reals.as_chunks().0[start..]) {
                        *out = x.times(of_real) + sign * y.times(of_imaginary);
                    }
                } else {
                    let powers = &powers[0][..];
                    out.iter_mut().zip(&reals[start..]).for_each(|(out, x)| *out = x.times(powers));
                }
                Ok(())
            })?;
        }
        Ok(words)
    }
}

/// The `open` results of an `item`, modulo one prime after another.
struct OpenResults<'a, 'o> {
    item: &'a Item<'a>,
    open: &'o [Open],
    latest: Option<OnePrime<'a>>,
    /// The open results modulo the latest prime, as [`LongCrt::join`] takes them.
    row: Scratch<'a>,
    /// The start of each such row.
    kept: Scratch<'a>,
    is_nonzero: Vec<bool>,
}

struct OnePrime<'a> {
    /// A square root of -1.
    i: u32,
    plan: WordPlan,
    operands: [Scratch<'a>; 2],
    products: Scratch<'a>,
}

impl<'a, 'o> OpenResults<'a, 'o> {
    /// It keeps the residues of the first `held` results.
    async fn run(
        placed: &mut Placed<'_>,
        item: &'a Item<'a>,
        open: &'o [Open],
        held: usize,
    ) -> Result<Self> {
        let (pool, primes) = (&item.floats.host().pool, item.crt.moduli.primes.len());
        let mut pass = Self {
            item,
            open,
            latest: None,
            row: pool.take(open.len())?,
            kept: pool.take(primes * held)?,
            is_nonzero: host::zeroed(open.len())?,
        };
        placed.run_by_primes(primes, &mut pass).await?;
        Ok(pass)
    }
}

impl ByPrimes for OpenResults<'_, '_> {
    fn product(&mut self, index: usize) -> Result<(Request<'_>, &mut [u32])> {
        let Item { floats, problem, crt, .. } = self.item;
        let p = crt.moduli.primes[index];
        let i = modular::pow(modular::least_generator(p), (p / 4).into(), p);
        let scale = modular::mul(crt.moduli.scale(p), modular::inverse(floats.parts as u32, p), p);
        let format = Format { words: 2, signed: true };
        let OnePrime { plan, operands, products, .. } = self.latest.insert(OnePrime {
            i,
            plan: WordPlan::new(*problem, format, Target::residues(p)),
            operands: [
                self.item.reduced(0, p, [scale, modular::mul(scale, i, p)])?,
                self.item.reduced(1, p, [1, i])?,
            ],
            products: floats.host().pool.take(problem.total_out_len())?,
        });
        Ok((Request::new(plan, operands.each_ref().map(|words| Input { words, format })), products))
    }

    fn use_result(&mut self, index: usize) -> Result<()> {
        let Item { floats, problem, crt, .. } = self.item;
        let OnePrime { i, products, .. } = self.latest.take().expect("the product comes first");
        let (p, open) = (crt.moduli.primes[index], self.open);
        let (first, second) = products.split_at(problem.out_len());
        floats.host().threads.each_strip(&mut self.row, STRIP, |start, out| {
            for (out, &Open { real, degree }) in out.iter_mut().zip(&open[start..]) {
                let z = first[degree as usize];
                *out = match second.get(degree as usize) {
                    None => z,
                    Some(&conjugate) if real % 2 == 0 => (z + conjugate) % p,
                    Some(&conjugate) => modular::mul(modular::sub(conjugate, z, p), i, p),
                };
            }
            Ok(())
        })?;

        let held = self.kept.len() / crt.moduli.primes.len();
        self.kept[index * held..][..held].copy_from_slice(&self.row[..held]);
        self.is_nonzero.iter_mut().zip(&*self.row).for_each(|(flag, &it)| *flag |= it != 0);
        Ok(())
    }
}

/// (`low` + `high`·2^[`HALF`])·2^`place`, in units of its polynomial's grain.
#[derive(Clone, Copy, bytemuck::Zeroable)]
struct Real {
    low: i32,
    high: i32,
    place: u32,
}

impl Real {
    /// Those of the flat polynomial that one `item` has on a `side`.
    fn all(floats: &Floats<'_>, side: usize, item: usize, grain: i32) -> Result<Vec<Self>> {
        let len = floats.flat_len(side);
        let mut reals = host::zeroed::<Self>(len * floats.parts)?;
        for (run, words) in floats.runs(side, item, 0..len) {
            let own = &mut reals[run.degree * floats.parts..][..run.len * floats.parts];
            for (index, real) in own.iter_mut().enumerate() {
                (index % STRIP == 0).then(host::checkpoint).transpose()?;
                let Binary { is_negative, mantissa, exponent } = floats.precision.get(words, index);
                // Only zeros lie below the grain.
                let place = exponent - i64::from(grain);
                let mantissa = mantissa.unbounded_shr((-place).max(0) as u32);
                let sign = if is_negative { -1 } else { 1 };
                let [low, high] =
                    [mantissa % (1 << HALF), mantissa >> HALF].map(|it| sign * it as i32);
                *real = Self { low, high, place: place.max(0) as u32 };
            }
        }
        Ok(reals)
    }

    /// Its product with a residue, from that residue times the `powers` of two.
    #[inline(always)]
    fn times(&self, powers: &[i64]) -> i64 {
        let powers = &powers[self.place as usize..][..=HALF];
        i64::from(self.low) * powers[0] + i64::from(self.high) * powers[HALF]
    }
}

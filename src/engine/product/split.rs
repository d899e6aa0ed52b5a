//! Products too long for one transform: past a prime's roots, or past a device's buffers.
//!
//! The host takes one prime at a time. It halves matrices until they fit, and cuts a long product into a batch of
//! shorter ones.

use std::ops::Range;

use super::{Changed, Request, WordPlan};
use crate::arith::basis::Basis;
use crate::arith::crt::{Crt, Digits};
use crate::arith::modular;
use crate::arith::simd::{Direction, Loops, Write};
use crate::arith::words::{Format, Input, Output, Target};
use crate::cpu::Columns;
use crate::engine::Tools;
use crate::host::{self, Host, Residues};
use crate::placement::Attempt;
use crate::recipe::{Problem, Sharing};
use crate::types::{Matrices, Result, Wrap};

/// Words that one task of a simple pass takes at a time.
const LONG_STRIP: usize = 1 << 14;

pub async fn multiply(
    tools: Tools<'_>,
    attempt: &mut Attempt,
    request: Request<'_>,
    basis: Basis,
    out: &mut [u32],
) -> Result<()> {
    // The ring's own prime will do, unless its roots would make the pieces shorter.
    let is_deep = |own: &Basis| own.two_adicity() >= basis.two_adicity();
    let basis = request.plan.native().filter(is_deep).unwrap_or(basis);
    let (host, target) = (&tools.cpu.host, request.plan.target);
    let crt = Crt::new(host.isa, basis, target);

    // Each part of a key should go up once, for all the rows that share it.
    let Problem { matrices, count, sharing, .. } = request.problem;
    let together = if sharing == Sharing::Separate || matrices.is_one() { 1 } else { count };
    let matrices = Matrices { rows: together * matrices.rows, ..matrices };
    let problem = Problem { matrices, count: 1, sharing: Sharing::Separate, ..request.problem };
    let len = problem.total_out_len();
    for (item, out) in out.chunks_mut(len * target.words()).enumerate() {
        let operands = request.part(item, together).operands;
        if crt.is_identity() {
            Splitter { tools, attempt, p: basis.primes()[0] }
                .multiply(problem, operands, out)
                .await?;
            continue;
        }
        let mut rows = host.pool.take(basis.primes().len() * len)?;
        for (&p, row) in basis.primes().iter().zip(rows.chunks_mut(len)) {
            Splitter { tools, attempt, p }.multiply(problem, operands, row).await?;
        }
        host.join_residues(&crt, Digits { words: &rows, stride: len }, out, item * len)?;
    }
    attempt.report.primes = basis.primes().len();
    Ok(())
}

/// Products modulo `p`, on the attempt's backend.
struct Splitter<'a> {
    tools: Tools<'a>,
    attempt: &'a mut Attempt,
    p: u32,
}

impl Splitter<'_> {
    async fn multiply(
        &mut self,
        problem: Problem,
        [a, b]: [Input<'_>; 2],
        out: &mut [u32],
    ) -> Result<()> {
        if self.try_whole(problem, [a, b], out).await? {
            return Ok(());
        }
        if !problem.matrices.is_one() {
            return Box::pin(self.in_halves(problem, [a, b], out)).await;
        }
        let (p, cpu) = (self.p, self.tools.cpu);
        let (loops, threads, pool) = (cpu.host.isa.loops(p), &cpu.host.threads, &cpu.host.pool);
        let mut sides = [(a, problem.folded_lens()[0]), (b, problem.folded_lens()[1])];
        sides.sort_by_key(|&(_, len)| std::cmp::Reverse(len));
        let ShortProducts { batch, roots } =
            ShortProducts::new(sides.map(|(_, len)| len), self.longest_product()?);

        // With y = x^step, an operand is a polynomial in y whose coefficients are its pieces. Evaluating
        // at roots of unity in y leaves one short product for each root, and interpolating joins them.
        let tree = cpu.tree(p, None, roots.div_ceil(2))?;
        let columns = |direction, words: &mut [u32], width| {
            threads.run(words.len(), |fork| {
                if roots > 1 {
                    Columns { tree: &tree, width }.walk(fork, direction, words, 0, &|_, _| {});
                }
                Ok(())
            })
        };
        let evaluate = |input: Input<'_>, len: usize, scale| {
            let mut rows = pool.take(len)?;
            let residues = Residues { scale, ..Residues::of(input, problem.wrap) };
            threads.each_strip(&mut rows, LONG_STRIP, |start, strip| {
                residues.read(&*loops, start, strip);
                Ok(())
            })?;
            columns(Direction::Forward, &mut rows, batch.a_len).map(|()| rows)
        };
        let a = evaluate(sides[0].0, batch.count * batch.a_len, 1)?;
        let b = evaluate(sides[1].0, roots * batch.b_len, modular::inverse_of_len(roots, p))?;
        let mut products = pool.take(batch.total_out_len())?;
        if !self.try_whole(batch, [(&*a).into(), (&*b).into()], &mut products).await? {
            return Err(self.attempt.too_small());
        }
        drop((a, b));
        columns(Direction::Inverse, &mut products, batch.out_len())?;

        threads.each_strip(out, LONG_STRIP, |_, strip| {
            strip.fill(0);
            Ok(())
        })?;
        for (index, product) in products.chunks(batch.out_len()).enumerate() {
            host::checkpoint()?;
            add_at(&*loops, out, index * batch.a_len, product, problem.wrap);
        }
        Ok(())
    }

    /// Cuts the longest side of one item's matrices in two.
    async fn in_halves(
        &mut self,
        problem: Problem,
        [a, b]: [Input<'_>; 2],
        out: &mut [u32],
    ) -> Result<()> {
        let (host, whole) = (&self.tools.cpu.host, problem.matrices);
        let sides = [whole.rows, whole.inner, whole.columns];
        let longest = (0..3).max_by_key(|&side| sides[side]).unwrap_or(0);
        let loops = host.isa.loops(self.p);
        for half in [0..sides[longest] / 2, sides[longest] / 2..sides[longest]] {
            let mut ranges = sides.map(|len| 0..len);
            ranges[longest] = half;
            let [rows, inner, columns] = ranges;
            let matrices =
                Matrices { rows: rows.len(), inner: inner.len(), columns: columns.len() };
            let part = Problem { matrices, ..problem };

            let of_a = block_of(host, a, [&rows, &inner], [whole.inner, problem.a_len])?;
            let of_b = block_of(host, b, [&inner, &columns], [whole.columns, problem.b_len])?;
            let mut product = host.pool.take(part.total_out_len())?;
            self.multiply(part, [of_a.or(a), of_b.or(b)], &mut product).await?;

            let write = if inner.start == 0 { Write::Replace } else { Write::Add };
            for (row, sums) in rows.zip(product.chunks(columns.len() * problem.out_len())) {
                host::checkpoint()?;
                let start = (row * whole.columns + columns.start) * problem.out_len();
                loops.scale(&mut out[start..][..sums.len()], sums.into(), 1, write);
            }
        }
        Ok(())
    }

    /// Multiplies if the backend can take each product whole, and says whether it could.
    async fn try_whole(
        &mut self,
        problem: Problem,
        operands: [Input<'_>; 2],
        out: &mut [u32],
    ) -> Result<bool> {
        let plan = WordPlan::new(problem, operands[0].format, Target::residues(self.p));
        let request = Request::new(&plan, operands);
        request.run_whole(self.tools, self.attempt, Basis::single(self.p), None, out).await
    }

    /// The greatest power of two that the backend takes as the length of a product.
    fn longest_product(&self) -> Result<usize> {
        let (geometry, basis) = (self.attempt.geometry(), Basis::single(self.p));
        let fits = |&len: &usize| {
            [Sharing::Shared, Sharing::Separate].into_iter().all(|sharing| {
                let problem = Problem { sharing, ..Problem::linear(len / 2, len / 2) };
                let plan = WordPlan::new(problem, Format::U32, Target::residues(self.p));
                let recipe = match geometry {
                    Some(geometry) => {
                        let trip = plan.trip(
                            self.tools,
                            geometry,
                            problem,
                            basis,
                            Output::of(plan.target),
                        );
                        trip.ok().flatten().map(|trip| &trip.compiled[0].recipe)
                    }
                    None => plan.route(self.tools.cpu, problem, basis).map(|route| &route.recipe),
                };
                recipe.is_some_and(|recipe| recipe.transform_len() == len)
            })
        };
        (6..=28).rev().map(|log| 1 << log).find(fits).ok_or_else(|| self.attempt.too_small())
    }
}

/// Some rows and columns of a `matrix` of that `width`, whose entries have that `len`.
fn block_of<'h>(
    host: &'h Host,
    matrix: Input<'_>,
    [rows, columns]: [&Range<usize>; 2],
    [width, len]: [usize; 2],
) -> Result<Changed<'h>> {
    let row_words = columns.len() * len * matrix.format.words;
    if rows.len() * row_words == matrix.words.len() {
        return Ok(Changed(None));
    }
    let mut block = host.pool.take(rows.len() * row_words)?;
    for (row, to) in rows.clone().zip(block.chunks_mut(row_words)) {
        host::checkpoint()?;
        let start = (row * width + columns.start) * len;
        to.copy_from_slice(matrix.slice(start..start + columns.len() * len).words);
    }
    Ok(Changed(Some(block)))
}

/// A long product as a batch of short ones, whose results overlap `batch.a_len` apart.
struct ShortProducts {
    batch: Problem,
    /// The points in y. It is 1 if the shorter operand is one piece, which the batch then shares.
    roots: usize,
}

impl ShortProducts {
    /// For operands of `long` and `short` coefficients, and products of at most `limit`.
    fn new([long, short]: [usize; 2], limit: usize) -> Self {
        let most = limit / 2;
        if short <= most {
            let step = long.div_ceil(long.div_ceil(most));
            let batch = Problem {
                count: long.div_ceil(step),
                sharing: Sharing::Shared,
                ..Problem::linear(step, short)
            };
            return Self { batch, roots: 1 };
        }
        // The pieces shrink to fill the roots, so that the work follows the length with no jumps.
        let pieces = |step: usize| long.div_ceil(step) + short.div_ceil(step) - 1;
        let roots = pieces(most).next_power_of_two();
        let step = (long + short).div_ceil(roots).min(most);
        Self { batch: Problem { count: roots, ..Problem::linear(step, step) }, roots }
    }
}

/// Adds x^`start`·`terms` to `out`, wrapping around as `wrap` says, or else dropping what is past it.
fn add_at(
    loops: &dyn Loops,
    out: &mut [u32],
    mut start: usize,
    mut terms: &[u32],
    wrap: Option<Wrap>,
) {
    while !terms.is_empty() && (wrap.is_some() || start < out.len()) {
        let (turn, offset) = (start / out.len(), start % out.len());
        let now;
        (now, terms) = terms.split_at(terms.len().min(out.len() - offset));
        let negate = turn % 2 == 1 && wrap.is_some_and(|wrap| wrap.negate);
        loops.scale(
            &mut out[offset..][..now.len()],
            now.into(),
            if negate { loops.modulus() - 1 } else { 1 },
            Write::Add,
        );
        start += now.len();
    }
}

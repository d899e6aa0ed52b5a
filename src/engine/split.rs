//! Products too long for one transform: past a prime's roots, or past a device's buffers.
//!
//! The host takes one prime at a time, and cuts its product into a batch of shorter ones.

use super::attempt::Attempt;
use super::request::Request;
use super::word_plan::{Primes, WordPlan};
use crate::arith::basis::Basis;
use crate::arith::crt::{Crt, Digits};
use crate::arith::modular;
use crate::arith::simd::{Direction, Loops, Write};
use crate::arith::words::{Format, Input, Target};
use crate::cpu::Columns;
use crate::host::{self, Residues, Scratch};
use crate::recipe::{Problem, Sharing};
use crate::types::{Error, Result, Wrap};

impl<'a> Attempt<'a> {
    pub(super) async fn split(
        &mut self,
        primes: Primes,
        request: Request<'_>,
        out: &mut [u32],
    ) -> Result<()> {
        // The ring's own prime will do, unless its roots would make the pieces shorter.
        let is_deep = |native: &Basis| native.two_adicity() >= primes.basis.two_adicity();
        let basis = request.plan.native().filter(is_deep).unwrap_or(primes.basis);
        let (host, len, target) = (self.host(), request.problem.out_len(), request.plan.target);
        let crt = Crt::new(host.isa, basis, target, primes.may_overflow);

        let problem = Problem { count: 1, sharing: Sharing::Separate, ..request.problem };
        for (item, out) in out.chunks_mut(len * target.words()).enumerate() {
            let operands = request.part(item, 1).operands;
            if crt.is_identity() {
                self.modulo_prime(basis.primes()[0], problem, operands, out).await?;
                continue;
            }
            let mut rows = host.pool.take(basis.primes().len() * len)?;
            for (&p, row) in basis.primes().iter().zip(rows.chunks_mut(len)) {
                self.modulo_prime(p, problem, operands, row).await?;
            }
            host.join_residues(&crt, Digits { words: &rows, stride: len }, out, item * len)?;
        }
        self.report.primes = basis.primes().len();
        Ok(())
    }

    /// Multiplies modulo `p` if the backend can take each product whole, and says whether it could.
    async fn try_whole(
        &mut self,
        p: u32,
        problem: Problem,
        operands: [Input<'_>; 2],
        out: &mut [u32],
    ) -> Result<bool> {
        let plan = WordPlan::new(problem, operands[0].format, Target::residues(p));
        let request = Request::new(&plan, operands);
        let Some(route) = self.route(&request, Basis::single(p).into()) else { return Ok(false) };
        self.follow(route, request, out).await.map(|()| true)
    }

    async fn modulo_prime(
        &mut self,
        p: u32,
        problem: Problem,
        [a, b]: [Input<'_>; 2],
        out: &mut [u32],
    ) -> Result<()> {
        if self.try_whole(p, problem, [a, b], out).await? {
            return Ok(());
        }
        let loops = self.host().isa.loops(p);
        let mut sides = [(a, problem.folded_lens()[0]), (b, problem.folded_lens()[1])];
        sides.sort_by_key(|&(_, len)| std::cmp::Reverse(len));
        let cut = Cut::new(sides.map(|(_, len)| len), self.longest_product(p)?);

        // With y = x^step, an operand is a polynomial in y whose coefficients are its pieces. Evaluating
        // at roots of unity in y leaves one short product for each root, and interpolating joins them.
        let tree = self.engine.cpu.tree(p, None, cut.roots.div_ceil(2))?;
        let (threads, pool) = (&self.host().threads, &self.host().pool);
        let columns = |direction, words: &mut [u32], row_len| {
            threads.run(words.len(), |fork| {
                if cut.roots > 1 {
                    let columns = Columns { tree: &tree, width: row_len };
                    columns.walk(fork, direction, words, 0, &|_, _| {});
                }
                Ok(())
            })
        };
        let evaluate = |input: Input<'_>, len: usize, scale| -> Result<Scratch<'a>> {
            let mut rows = pool.take(len)?;
            let residues = Residues { scale, ..Residues::of(input, problem.wrap) };
            threads.each_part(&mut rows, 1, |start, part| residues.read(&*loops, start, part))?;
            columns(Direction::Forward, &mut rows, cut.batch.a_len)?;
            Ok(rows)
        };
        let a = evaluate(sides[0].0, cut.batch.count * cut.batch.a_len, 1)?;
        let b = evaluate(
            sides[1].0,
            cut.roots * cut.batch.b_len,
            modular::inverse_of_len(cut.roots, p),
        )?;
        let mut products = pool.take(cut.batch.total_out_len())?;
        if !self.try_whole(p, cut.batch, [(&*a).into(), (&*b).into()], &mut products).await? {
            return Err(self.too_small());
        }
        drop((a, b));
        columns(Direction::Inverse, &mut products, cut.batch.out_len())?;

        threads.each_part(out, 1, |_, part| part.fill(0))?;
        for (index, product) in products.chunks(cut.batch.out_len()).enumerate() {
            host::checkpoint()?;
            add_at(&*loops, out, index * cut.batch.a_len, product, problem.wrap);
        }
        Ok(())
    }

    /// The greatest power of two that the backend takes as the length of a product modulo `p`.
    fn longest_product(&self, p: u32) -> Result<usize> {
        let fits = |&len: &usize| {
            let halves = Problem { sharing: Sharing::Shared, ..Problem::linear(len / 2, len / 2) };
            [halves, Problem::linear(len / 2, len / 2)].into_iter().all(|problem| {
                let plan = WordPlan::new(problem, Format::U32, Target::residues(p));
                let request = Request::new(&plan, [Input::from(&[][..]); 2]);
                let route = self.route(&request, Basis::single(p).into());
                route.is_some_and(|route| route.recipe.transform_len() == len)
            })
        };
        (6..=28).rev().map(|log| 1 << log).find(fits).ok_or_else(|| self.too_small())
    }

    fn too_small(&self) -> Error {
        let limit = self.geometry().map_or(0, |geometry| 4 * geometry.max_words as u64);
        Error::DeviceLimit { what: "bytes in a storage binding", needed: 2 * limit, limit }
    }
}

/// A long product as a batch of short ones, whose results overlap `batch.a_len` apart.
struct Cut {
    batch: Problem,
    /// The points in y. It is 1 if the shorter operand is one piece, which the batch then shares.
    roots: usize,
}

impl Cut {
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

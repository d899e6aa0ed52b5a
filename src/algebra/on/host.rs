//! Runs the sums, products and pointwise products of polynomials on the host, each at once.

use std::sync::Arc;

use smallvec::SmallVec;

use super::operations::Addend;
use super::{Array, On, Poly, wide};
use crate::algebra::rows::{STRIP, collected, in_strips, input};
use crate::arith::field::{PrimeField, Value};
use crate::arith::words::Target;
use crate::engine::product::{Request, WordPlan};
use crate::engine::{Placed, Work};
use crate::host::{self, block_on, once};
use crate::recipe::{Problem, Product, Selection, Sharing, View};
use crate::types::Result;

impl<R: Value> On<'_, R> {
    /// What is stored of one polynomial of a batch with a step of 1.
    #[inline]
    fn stored<'v>(&'v self, batch: &'v Poly<R>, index: usize) -> &'v [R] {
        &self.values(&batch.array)[batch.view.clip(index).1]
    }

    pub(super) fn sum_on_host(
        &self,
        count: usize,
        len: usize,
        mut terms: SmallVec<[Addend<R>; 3]>,
    ) -> Result<Poly<R>> {
        // The first term becomes the sum, if nothing else holds it.
        if let [first, others @ ..] = &mut terms[..]
            && (first.offset, first.negate, first.of.count, first.of.len())
                == (0, false, count, len)
            && let Some(sums) = Self::sole_values(&mut first.of).and_then(|it| it.to_mut())
        {
            self.add_up(others, len, sums, true)?;
            return Ok(terms.swap_remove(0).of);
        }
        self.fill(count, len, |sums| self.add_up(&terms, len, sums, false))
    }

    /// Fills `sums`, which are `len` long, or adds to them if they `are_begun`.
    pub(super) fn add_up(
        &self,
        terms: &[Addend<R>],
        len: usize,
        sums: &mut [R],
        are_begun: bool,
    ) -> Result<()> {
        /// Up to this long, many sums go faster one coefficient of all at a time.
        const SHORT: usize = 8;
        let zero = |sums: &mut [R]| in_strips(sums, |_, strip| strip.fill(R::of(0)));
        if len <= SHORT && sums.len() > len * len {
            (!are_begun).then(|| zero(sums)).transpose()?;
            for (term, degree) in
                terms.iter().flat_map(|it| (0..it.of.len()).map(move |degree| (it, degree)))
            {
                let across = term.of.tail(degree).transposed().view;
                self.add_line(term, across, (&mut sums[term.offset + degree..], len), true)?;
            }
            return Ok(());
        }
        let between_checkpoints = STRIP.div_ceil(len.max(1));
        for (item, sum) in sums.chunks_mut(len.max(1)).enumerate() {
            ((item + 1) % between_checkpoints == 0).then(host::checkpoint).transpose()?;
            let mut written = if are_begun { len } else { 0 };
            for term in terms {
                let own = View { start: term.of.view.start_of(item), ..term.of.view };
                let (adds, end) = (term.offset < written, term.offset + own.stored_len());
                zero(&mut sum[written..written.max(if adds { end } else { term.offset })])?;
                self.add_line(term, own, (&mut sum[term.offset..], 1), adds)?;
                written = written.max(end);
            }
            zero(&mut sum[written..])?;
        }
        Ok(())
    }

    /// Writes or `adds` what a `view` has stored of a term, to every `spacing`-th of the `sums`.
    fn add_line(
        &self,
        term: &Addend<R>,
        view: View,
        (sums, spacing): (&mut [R], usize),
        adds: bool,
    ) -> Result<()> {
        #[inline(always)]
        fn each<R: Copy>(
            (sums, spacing): (&mut [R], usize),
            terms: &[R],
            view: View,
            change: impl Fn(R, R) -> R,
        ) {
            if (spacing, view.step) == (1, 1) {
                let pairs = sums.iter_mut().zip(&terms[view.start.cast_unsigned()..][..view.len]);
                return pairs.for_each(|(sum, &term)| *sum = change(*sum, term));
            }
            if (spacing, view.step) == (1, -1) {
                let pairs = sums.iter_mut().zip(terms[..=view.start.cast_unsigned()].iter().rev());
                return pairs.take(view.len).for_each(|(sum, &term)| *sum = change(*sum, term));
            }
            for (index, sum) in (0..view.len.cast_signed()).zip(sums.iter_mut().step_by(spacing)) {
                *sum = change(*sum, terms[(view.start + index * view.step).cast_unsigned()]);
            }
        }
        let (field, terms, len) = (self.field, self.values(&term.of.array), view.stored_len());
        for done in (0..len).step_by(STRIP) {
            (done > 0).then(host::checkpoint).transpose()?;
            let strip = View {
                start: view.start + done.cast_signed() * view.step,
                len: STRIP.min(len - done),
                ..view
            };
            let sums = (&mut sums[done * spacing..], spacing);
            self.rows.isa.vectorize(
                #[inline(always)]
                || match (adds, term.negate) {
                    (false, false) => each(sums, terms, strip, |_, term| term),
                    (false, true) => each(sums, terms, strip, |_, term| field.neg(term)),
                    (true, false) => each(sums, terms, strip, |sum, term| field.add(sum, term)),
                    (true, true) => each(sums, terms, strip, |sum, term| field.sub(sum, term)),
                },
            );
        }
        Ok(())
    }

    pub(super) fn pointwise_on_host(&self, [a, b]: &[Poly<R>; 2]) -> Result<Poly<R>> {
        let len = a.len();
        let factors = b.array.resident.as_ref().filter(|_| R::WORDS > 2).map(|resident| {
            let all = self.values(&b.array);
            once(&resident.factors, || {
                collected(all.len(), all.iter().map(|&it| self.field.factor(it)))
            })
        });
        let (rows, factors) = (self.rows, factors.transpose()?);
        self.fill(a.count, len, |products| {
            for (item, product) in products.chunks_mut(len.max(1)).enumerate() {
                let b =
                    factors.map_or_else(|| self.stored(b, item), |all| &all[b.view.clip(item).1]);
                let a = self.stored(a, item);
                let (product, zeros) = product.split_at_mut(a.len().min(b.len()));
                zeros.fill(R::of(0));
                host::checkpoint()?;
                self.host.threads.each_strip(product, STRIP, |start, out| {
                    let [a, b] = [a, b].map(|it| &it[start..][..out.len()]);
                    if factors.is_some() {
                        rows.times_factors(out, a, b)
                    } else {
                        rows.pointwise(out, a, b)
                    }
                    Ok(())
                })?;
            }
            Ok(())
        })
    }

    /// Whether those products are faster term by term.
    pub(super) fn is_short(&self, problem: &Problem) -> bool {
        /// For each prime that a transform would take, a factor may be this long.
        const PLAIN: usize = 8;
        problem.a_len.min(problem.b_len) <= self.plain_up_to(PLAIN * self.kept.primes)
    }

    /// A short product must be linear.
    pub(super) fn product_on_host(&self, product: &Product<Arc<Array<R>>>) -> Result<Poly<R>> {
        let (problem, window) = (product.problem(), &product.window);
        if self.is_short(&problem) {
            return self
                .fill(problem.results(), window.len(), |out| self.term_by_term(product, out));
        }
        let mut placed = self.placed.borrow_mut();
        let placed = placed.as_mut().expect("no script is on its way");
        // Where the call has a GPU but no script, the engine takes each large product there.
        let is_small = placed.takes_scripts() && problem.total_lens()[1] < self.least_on_device;
        let mut aside = (is_small || self.recorder.is_some()).then(|| placed.aside());
        let placed = aside.as_mut().unwrap_or(placed);
        if const { R::WORDS > 2 } {
            wide::multiply(self, placed, product)
        } else {
            self.by_the_engine(placed, product)
        }
    }

    fn by_the_engine(
        &self,
        placed: &mut Placed<'_>,
        product: &Product<Arc<Array<R>>>,
    ) -> Result<Poly<R>> {
        let (mut problem, window) = (product.problem(), &product.window);
        let [a, b] = &product.factors;
        let is_shared = problem.count == 1 || problem.sharing == Sharing::Shared;
        let kept = b
            .array
            .spectra
            .get()
            .map(|it| &it.of_words)
            .filter(|_| is_shared && placed.is_unchecked_on_cpu());

        // Products that differ only in where they lie should share a plan. A kept transform is known by its place.
        let [(mut of_a, in_a), (of_b, in_b)] =
            [(a, true), (b, kept.is_none())].map(|(factor, moves)| {
                let (View { start, stride, len, end, .. }, all) =
                    (factor.view, self.values(&factor.array));
                let end = end.min(start.cast_unsigned() + (factor.count - 1) * stride + len);
                let first = if moves { start.cast_unsigned().min(end) } else { 0 };
                (
                    View { start: start - first.cast_signed(), end: end - first, ..factor.view },
                    &all[first..end],
                )
            });
        if kept.is_some() {
            problem.sharing = Sharing::Prepared;
            // All products of one length then take the same transform of it.
            of_a.len =
                of_a.len.max(problem.wrap.filter(|_| a.count == 1).map_or(0, |wrap| wrap.len));
            problem.a_len = of_a.len;
        }
        let selection = Selection { views: [of_a, of_b], first: window.start, len: window.len() };
        let plan = self.plan(problem, selection)?;
        if placed.can_select(&plan.1) {
            return self.fill(problem.results(), window.len(), |out| {
                let arrays = [input(in_a), input(in_b)];
                placed.run_selected(&plan.1, arrays, kept, bytemuck::cast_slice_mut(out))
            });
        }

        // Every other way takes whole polynomials, one after another.
        let plan = &plan.1;
        let whole = |factor: &Poly<R>, len: usize| {
            if factor.view == View::dense(factor.count, len) && factor.view.end == factor.array.len
            {
                return Ok(factor.clone());
            }
            self.fill(factor.count, len, |all| {
                self.add_up(&[factor.clone().plus()], len, all, false)
            })
        };
        let [a, b] = [whole(a, problem.a_len)?, whole(b, problem.b_len)?];
        let products = self.fill(problem.results(), plan.problem.out_len(), |out| {
            let operands = [&a, &b].map(|it| input(self.values(&it.array)));
            let work = &mut Work::Product(Request::new(plan, operands).into_own_memory());
            block_on(placed.run_and_check(work, bytemuck::cast_slice_mut(out)))
        })?;
        whole(&products.slice(window.clone()), window.len())
    }

    fn plan(
        &self,
        problem: Problem,
        selection: Selection,
    ) -> Result<Arc<((Problem, Selection), WordPlan)>> {
        let make = || {
            // Plans cannot report a lack of memory, and one call may keep dozens.
            host::make_sure_of(0)?;
            let cheapest =
                problem.cheapest_for(selection.first..selection.first + selection.len).checked()?;
            let target =
                Target::Modular { modulus: self.field.prime().low().into(), words: R::WORDS };
            let mut plan = WordPlan::new(cheapest, input::<R>(&[]).format, target);
            plan.selection = Some(selection);
            Ok((Arc::new(((problem, selection), plan)), 1))
        };
        self.kept.plans.get_or_make(|known| known.0 == (problem, selection), make)
    }

    fn term_by_term(&self, product: &Product<Arc<Array<R>>>, out: &mut [R]) -> Result<()> {
        /// From this long a result on, vectors take a whole multiple of the longer factor at a time.
        const LONG: usize = 32;
        let (problem, window, [a, b]) = (product.problem(), &product.window, &product.factors);
        let by_multiples =
            window.len() >= LONG && (self.rows.has_vectors() || a.len().min(b.len()) == 1);
        let between_checkpoints = STRIP.div_ceil(window.len());
        let mut terms: SmallVec<[[&[R]; 2]; 2]> = SmallVec::new();
        for (result, out) in out.chunks_mut(window.len()).enumerate() {
            ((result + 1) % between_checkpoints == 0).then(host::checkpoint).transpose()?;
            terms.clear();
            terms.extend(
                problem.factors(result).map(|[x, y]| [self.stored(a, x), self.stored(b, y)]),
            );
            in_strips(out, |start, out| match by_multiples {
                true => self.add_multiples(&terms, window.start + start, out),
                false => self.convolve(&terms, window.start + start, out),
            })?;
        }
        Ok(())
    }

    /// Fills `out` with the sum of the products of some pairs, from degree `first` on.
    fn convolve(&self, pairs: &[[&[R]; 2]], first: usize, out: &mut [R]) {
        for (degree, out) in (first..).zip(out) {
            *out = self.field.sum_of_products(pairs.iter().flat_map(|&[a, b]| {
                let end = a.len().min(degree + 1);
                let start = (degree + 1).saturating_sub(b.len()).min(end);
                a[start..end].iter().zip(b[..b.len().min(degree + 1 - start)].iter().rev())
            }));
        }
    }

    /// The same, one term of each shorter factor at a time.
    fn add_multiples(&self, pairs: &[[&[R]; 2]], first: usize, out: &mut [R]) {
        out.fill(R::of(0));
        for &[a, b] in pairs {
            let (long, short) = if a.len() < b.len() { (b, a) } else { (a, b) };
            for (degree, &factor) in short.iter().enumerate().take(first + out.len()) {
                let sums = &mut out[degree.saturating_sub(first)..];
                let terms = long.get(first.saturating_sub(degree)..).unwrap_or_default();
                let len = terms.len().min(sums.len());
                self.rows.add_multiple(sums, &terms[..len], factor);
            }
        }
    }
}

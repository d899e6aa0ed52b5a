//! The host's products of residues that have more than two words.

use std::sync::Arc;

use super::{Array, On, Poly};
use crate::arith::field::{PrimeField, Value};
use crate::arith::limbs;
use crate::arith::long_crt::usual_terms;
use crate::arith::wide_modulus::{Limbs, WideModulus};
use crate::engine::Placed;
use crate::host::{self, block_on};
use crate::numbers::multimodular::{Coefficients, Load, Multimodular, Second, put};
use crate::recipe::{Cells, Problem, Product, Run, Sharing};
use crate::types::Result;

pub fn multiply<R: Value>(
    on: &On<'_, R>,
    placed: &mut Placed<'_>,
    product: &Product<Arc<Array<R>>>,
) -> Result<Poly<R>> {
    let (host, problem, [a, b]) = (on.host, product.problem(), &product.factors);
    let plan = plan(on, problem.cheapest_for(product.window.clone()).checked()?)?;
    let [of_a, of_b] = [a, b].map(|factor| Cells::row(0..factor.len()));

    let mut products = plan.split(host, 0, coefficients(on, a, &of_a))?;
    let is_shared = problem.count == 1 || problem.sharing == Sharing::Shared;
    if let Some(kept) = b.array.spectra.get().filter(|_| is_shared) {
        let key = (b.view, b.count, usual_terms(problem.terms()));
        let prepare =
            || plan.prepare(host, coefficients(on, b, &of_b)).map(|all| (Arc::new((key, all)), 0));
        let prepared = kept.wide.get_or_make(|known| known.0 == key, prepare)?;
        block_on(plan.multiply(placed, &mut products, Second::Prepared(&prepared.1)))?;
    } else {
        let second = plan.split(host, 1, coefficients(on, b, &of_b))?;
        block_on(plan.multiply(placed, &mut products, Second::Split(&second)))?;
    }

    let window = &product.window;
    let held = Cells::row(window.start..window.end.min(plan.problem.out_len()).max(window.start));
    let results = on.fill(problem.results(), held.len(), |out| {
        plan.join_limbs(host, (&products, &held), (bytemuck::cast_slice_mut(out), R::WORDS / 2))
    })?;
    on.padded(results, window.len())
}

fn plan<R: Value>(on: &On<'_, R>, problem: Problem) -> Result<Arc<Multimodular>> {
    let (prime, terms) = (on.field.prime(), usual_terms(problem.terms()));
    let convert = || {
        let modulus: Vec<u64> = bytemuck::pod_collect_to_vec(prime.words());
        let bits = [prime.bits().into(); 2];
        Arc::new(WideModulus::new(limbs::trimmed(&modulus), bits, [false; 2], terms))
    };
    let make = || {
        host::make_sure_of(0)?;
        // Plans whose sums have about as many terms share their conversions.
        let like = on.kept.wide_plans.get(|known| usual_terms(known.problem.terms()) == terms);
        let conversions = like.map_or_else(convert, |it| it.conversions.clone());
        Ok((Arc::new(Multimodular::new(conversions, problem)), 0))
    };
    on.kept.wide_plans.get_or_make(|known| known.problem == problem, make)
}

fn coefficients<'a, R: Value>(
    on: &'a On<'_, R>,
    factor: &'a Poly<R>,
    cells: &'a Cells,
) -> Coefficients<'a, impl Load + 'a> {
    let (all, view) = (on.values(&factor.array), factor.view);
    let load = move |run: &Run, block: &mut Limbs, first: usize| {
        let stored = all[view.clip(run.item).1].get(run.degree..).unwrap_or_default();
        for (lane, value) in (first..first + run.len).zip(stored) {
            put(block, lane, false, bytemuck::cast_slice(value.words()));
        }
    };
    Coefficients { cells, count: factor.count, load }
}

//! The host's products of residues that have more than two words.

use std::sync::Arc;

use super::{Array, On, Poly};
use crate::arith::field::{Field, Value};
use crate::arith::limbs;
use crate::arith::long_crt::usual_terms;
use crate::arith::wide_modulus::{Limbs, WideModulus};
use crate::engine::Placed;
use crate::engine::product::Prepared;
use crate::host::{Cache, block_on};
use crate::numbers::multimodular::{Coefficients, Load, Multimodular, Second, put, write_limbs};
use crate::recipe::{Cells, Problem, Product, Run, Sharing, View};
use crate::types::{Error, Result};

/// What the products modulo one prime share.
pub struct WidePlans {
    /// Each with its bound on a sum's terms.
    conversions: Cache<(u64, Arc<WideModulus>)>,
    plans: Cache<Arc<Multimodular>>,
}

/// Some views of one array as second factors, each with its count and that bound.
pub type WideFactors = Cache<Arc<((View, usize, u64), Vec<Prepared>)>>;

impl WidePlans {
    pub fn new(most: usize) -> Self {
        Self {
            conversions: Cache::new(usize::MAX),
            plans: Cache::new(usize::MAX).with_entries(most),
        }
    }

    fn get<R: Value>(&self, prime: R, problem: Problem) -> Result<Arc<Multimodular>> {
        let terms = usual_terms(problem.terms());
        let convert = || {
            let modulus: Vec<u64> = bytemuck::pod_collect_to_vec(prime.words());
            let bits = [prime.bits().into(); 2];
            Ok::<_, Error>((
                (
                    terms,
                    Arc::new(WideModulus::new(limbs::trimmed(&modulus), bits, [false; 2], terms)),
                ),
                0,
            ))
        };
        self.plans.get_or_make(
            |known| known.problem == problem,
            || {
                let (_, conversions) =
                    self.conversions.get_or_make(|known| known.0 == terms, convert)?;
                Ok((Arc::new(Multimodular::new(conversions, problem)), 0))
            },
        )
    }
}

pub fn multiply<R: Value>(
    on: &On<'_, R>,
    placed: &mut Placed<'_>,
    product: &Product<Arc<Array<R>>>,
) -> Result<Poly<R>> {
    let (host, problem, [a, b]) = (on.host, product.problem(), &product.factors);
    let plan = on
        .kept
        .wide
        .get(on.field.prime(), problem.cheapest_for(product.window.clone()).checked()?)?;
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

    let (window, limbs) = (&product.window, R::WORDS / 2);
    let held = Cells::row(window.start..window.end.min(plan.problem.out_len()).max(window.start));
    let results = on.fill(problem.results(), held.len(), |out| {
        plan.join(host, (&products, &held), (bytemuck::cast_slice_mut(out), limbs), |block, out| {
            write_limbs(block, R::WORDS / 2, out);
            Ok(())
        })
    })?;
    on.padded(results, window.len())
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

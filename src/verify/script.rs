//! The check of many operations that a device has run in one trip: each must hold at a random point.
//! `docs/shaders.md` has the argument.
//!
//! Each operation has an identity between the values of its operands and of its result at a point. The device supplies
//! those values. The host evaluates what it sends and what it gets back, and so ties both ends to its own data.

use std::collections::HashMap;

use smallvec::{SmallVec, smallvec};

use super::{Element, Point, Powers};
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::recipe::Operation;
use crate::recipe::script::{Measure, Part};
use crate::types::Result;

/// ±`factor`·t^`shift`, times the values of one or two measures.
struct Monomial<R> {
    factor: R,
    negate: bool,
    shift: usize,
    measures: SmallVec<[usize; 2]>,
}

impl<R: Value> Monomial<R> {
    fn of(measure: usize, negate: bool) -> Self {
        Self { factor: R::of(1), negate, shift: 0, measures: smallvec![measure] }
    }
}

/// What must hold of a script's arrays.
pub struct Claims<R> {
    pub measures: Vec<Measure>,
    numbers: HashMap<Measure, usize>,
    /// The terms of each add up to zero.
    identities: Vec<Vec<Monomial<R>>>,
}

impl<R: Value> Claims<R> {
    pub fn new() -> Self {
        Self { measures: Vec::new(), numbers: HashMap::new(), identities: Vec::new() }
    }

    /// How many there are so far.
    pub fn count(&self) -> usize {
        self.identities.len()
    }

    /// The number of the measure of some polynomials, in which they start far enough apart to have that `len`.
    pub fn measure(&mut self, mut of: Part, len: usize) -> usize {
        // Views that differ only in what does not matter then share a measure.
        let len = if of.count == 1 { of.len() } else { len };
        of.view.stride *= usize::from(of.count > 1);
        let measure = Measure { of, log_len: len.next_power_of_two().ilog2() };
        *self.numbers.entry(measure).or_insert_with(|| {
            self.measures.push(measure);
            self.measures.len() - 1
        })
    }

    /// That a sum or a whole linear product has made `out`. A pointwise product needs [`Self::of_two_passes`].
    pub fn of_operation(&mut self, operation: &Operation<usize>, out: Part) {
        match operation {
            Operation::Sum(terms) => {
                let mut identity = vec![Monomial::of(self.measure(out, out.len()), true)];
                for term in terms {
                    let own = Monomial::of(self.measure(term.of, out.len()), term.negate);
                    identity.push(Monomial { shift: term.offset, ..own });
                }
                self.identities.push(identity);
            }
            Operation::Product(product) => {
                for result in 0..out.count {
                    let mut identity = vec![Monomial::of(self.measure(out.item(result), 0), true)];
                    for entries in product.problem().factors(result) {
                        let factors = product.factors.iter().zip(entries);
                        let measures = factors.map(|(all, entry)| self.measure(all.item(entry), 0));
                        identity.push(Monomial {
                            measures: measures.collect(),
                            ..Monomial::of(0, false)
                        });
                    }
                    self.identities.push(identity);
                }
            }
            Operation::Pointwise(_) => {}
        }
    }

    /// That two pointwise products add up to `total`·b. The `parts` are b times some a, b times `total` - a, and b.
    pub fn of_two_passes(&mut self, parts: [Part; 3], total: R) {
        let [first, second, b] = parts.map(|it| self.measure(it, parts[2].len()));
        let whole = Monomial { factor: total, ..Monomial::of(b, true) };
        self.identities.push(vec![Monomial::of(first, false), Monomial::of(second, false), whole]);
    }

    pub fn of_zero(&mut self, zero: Part) {
        let measure = self.measure(zero, zero.len());
        self.identities.push(vec![Monomial::of(measure, false)]);
    }

    /// No identity has more terms in t than this.
    pub fn longest(&self) -> usize {
        self.measures.iter().map(Measure::len).fold(1, usize::max)
    }

    /// The value of each measure, from the device's `sums` for coefficients of that many `words`.
    pub fn values(
        &self,
        powers: &Powers<R>,
        mut sums: &[u32],
        words: usize,
    ) -> Result<Vec<Element<R>>> {
        let value = |measure: &Measure| {
            let own;
            (own, sums) = sums.split_at(powers.weights.returned_words(measure.len(), words));
            host::checkpoint().map(|()| powers.value_from_device(own))
        };
        self.measures.iter().map(value).collect()
    }

    /// How many hold before the first that does not.
    pub fn count_sound(&self, point: &Point<R>, values: &[Element<R>]) -> usize {
        let holds = |identity: &&Vec<Monomial<R>>| {
            let mut sum = point.zero();
            for &Monomial { factor, negate, shift, ref measures } in *identity {
                let times =
                    |product: Element<R>, &measure: &usize| point.mul(&product, &values[measure]);
                let mut product = measures[1..].iter().fold(values[measures[0]].clone(), times);
                if shift > 0 {
                    product = point.mul(&product, &point.power(shift));
                }
                let factor = if negate { point.field.neg(factor) } else { factor };
                point.add_multiple(&mut sum, &product, factor);
            }
            sum == point.zero()
        };
        self.identities.iter().take_while(holds).count()
    }
}

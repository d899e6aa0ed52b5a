//! The checks of a whole tree that a GPU has made. Each tests an identity at a random point t, which the device learns
//! nothing from here. `docs/shaders.md` has the argument.

use std::sync::Arc;

use crate::algebra::On;
use crate::arith::field::{PrimeField, Value};
use crate::host;
use crate::types::{Error, Result};
use crate::verify::{Element, Point, Powers};

/// `product` must be that of the `factors`.
pub fn product<R: Value>(on: &On<'_, R>, factors: &[&[R]], product: &[R]) -> Result<()> {
    let Some(at) = Checker::new(on, product.len())? else { return Ok(()) };
    let point = at.point();
    let mut all = point.constant(1);
    for (index, factor) in factors.iter().enumerate() {
        (index % 256 == 0).then(host::checkpoint).transpose()?;
        let is_short = factor.len() <= 4 * point.degree();
        let own = if is_short {
            factor.iter().map(|&term| on.field.reduce(term)).collect()
        } else {
            at.value(factor)?
        };
        all = point.mul(&all, &own);
    }
    agree(all, at.value(product)?)
}

/// `product` must be that of x - root.
pub fn from_roots<R: Value>(on: &On<'_, R>, roots: &[R], product: &[R]) -> Result<()> {
    let Some(at) = Checker::new(on, product.len())? else { return Ok(()) };
    agree(at.fractions(roots, &[])?.denominator, at.value(product)?)
}

/// `f` must have those `values` at `points` that all differ.
///
/// Just then is f·Σ 1/(x - point) - Σ value/(x - point) a polynomial, which the device supplies as the `whole` part.
pub fn values<R: Value>(
    on: &On<'_, R>,
    [f, whole]: [&[R]; 2],
    [points, values]: [&[R]; 2],
) -> Result<()> {
    let Some(at) = Checker::new(on, f.len() + points.len())? else { return Ok(()) };
    let Fractions { denominator, numerators } = at.fractions(points, &[None, Some(values)])?;
    let mut sum = at.point().mul(&at.value(whole)?, &denominator);
    at.point().add(&mut sum, &numerators[1]);
    agree(at.point().mul(&at.value(f)?, &numerators[0]), sum)
}

fn agree<R: Value>(x: Element<R>, y: Element<R>) -> Result<()> {
    if x == y { Ok(()) } else { Err(Error::Mismatch) }
}

/// Sums of weight/(t - point), over the product of t - point.
struct Fractions<R> {
    denominator: Element<R>,
    numerators: Vec<Element<R>>,
}

struct Checker<'c, 'a, R: Value> {
    on: &'c On<'a, R>,
    powers: Arc<Powers<R>>,
}

impl<'c, 'a, R: Value> Checker<'c, 'a, R> {
    /// For an identity of that `degree`, unless nothing needs a check.
    fn new(on: &'c On<'a, R>, degree: usize) -> Result<Option<Self>> {
        on.checks()
            .then(|| on.kept.powers(degree).map(|[powers, _]| Self { on, powers }))
            .transpose()
    }

    fn point(&self) -> &Point<R> {
        &self.powers.point
    }

    fn value(&self, polynomial: &[R]) -> Result<Element<R>> {
        self.on.value_at(&self.powers, polynomial)
    }

    /// A numerator for each list of `weights`, where `None` is all ones. The points are dealt to the lanes of rows,
    /// and the sums of the lanes are added at the end.
    fn fractions(&self, points: &[R], weights: &[Option<&[R]>]) -> Result<Fractions<R>> {
        let (on, degree) = (self.on, self.point().degree());
        let width = on.rows.width((points.len() / degree).isqrt().min(256));
        // The denominator and each numerator have a slot: a row of zeros, and then a row for each power of t. There
        // are two banks of those, and each row of points goes from one to the other.
        let (slots, slot) = (weights.len() + 1, degree + 1);
        let (mut rows, mut negated) =
            (host::zeroed(2 * slots * slot * width)?, host::zeroed(width)?);
        rows[width..2 * width].fill(R::of(1));
        let [mut old, mut new] = [1, 1 + slots * slot];
        for (start, row) in (0..).step_by(width).zip(points.chunks_exact(width)) {
            host::checkpoint()?;
            negated.copy_from_slice(row);
            on.rows.negate(&mut negated);
            for own in 0..slots {
                let [from, to] = [old, new].map(|bank| bank + own * slot);
                on.rows.add_products(&mut rows, [to, from - 1, from], degree, &negated);
                let [top, sums] =
                    two_runs(&mut rows, width, [(from + degree - 1, 1), (to, degree)]);
                for (sums, &fed) in sums.chunks_mut(width).zip(&self.point().feedback) {
                    on.rows.add_multiple(sums, top, fed);
                }
            }
            for (to, weights) in (new + slot..).step_by(slot).zip(weights) {
                if let Some(weights) = weights {
                    on.rows.add_products(
                        &mut rows,
                        [to, to, old],
                        degree,
                        &weights[start..][..width],
                    );
                } else {
                    let [denominator, sums] =
                        two_runs(&mut rows, width, [(old, degree), (to, degree)]);
                    on.rows.add_to(sums, denominator);
                }
            }
            [old, new] = [new, old];
        }

        let element = |own: usize, lane: usize| {
            Element::from_iter(
                (0..degree).map(|power| rows[(old + own * slot + power) * width + lane]),
            )
        };
        let lanes = (0..width).map(|lane| Fractions {
            denominator: element(0, lane),
            numerators: Vec::from_iter((1..slots).map(|own| element(own, lane))),
        });
        let one = self.point().constant(1);
        let rest = (points.len() / width * width..points.len()).map(|index| Fractions {
            denominator: self.point().mul(&one, &[on.field.neg(points[index]), R::of(1)]),
            numerators: Vec::from_iter(
                weights
                    .iter()
                    .map(|it| self.point().mul(&one, &[it.map_or(R::of(1), |it| it[index])])),
            ),
        });
        Ok(lanes.chain(rest).reduce(|x, y| self.sum(&x, &y)).expect("there is a lane"))
    }

    fn sum(&self, x: &Fractions<R>, y: &Fractions<R>) -> Fractions<R> {
        let at = self.point();
        let numerator = |(of_x, of_y): (&Element<R>, &Element<R>)| {
            let mut sum = at.mul(of_x, &y.denominator);
            at.add(&mut sum, &at.mul(of_y, &x.denominator));
            sum
        };
        Fractions {
            denominator: at.mul(&x.denominator, &y.denominator),
            numerators: x.numerators.iter().zip(&y.numerators).map(numerator).collect(),
        }
    }
}

/// Each has its first row and its number of rows.
fn two_runs<R>(rows: &mut [R], width: usize, runs: [(usize, usize); 2]) -> [&mut [R]; 2] {
    let ranges = runs.map(|(first, count)| first * width..(first + count) * width);
    rows.get_disjoint_mut(ranges).expect("they lie in different banks")
}

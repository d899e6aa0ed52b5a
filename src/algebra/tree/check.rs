//! The checks of a whole tree that a GPU has made. Each tests an identity at the t of a random [`Extension`], which
//! the device never learns. `docs/shaders.md` has the argument.

use super::extension::{Element, Extension};
use crate::algebra::{Context, Word, head};
use crate::host;
use crate::types::{Error, Result};

/// `product` must be that of the `factors`.
pub fn product<W: Word>(context: &Context<'_, W>, factors: &[&[W]], product: &[W]) -> Result<()> {
    let Some(at) = Checker::new(context, product.len()) else { return Ok(()) };
    let times = |all: Element, factor: &&[W]| match factor.len() <= 2 * at.extension.degree() {
        true => Ok(at.extension.mul(&all, factor)),
        false => Ok::<_, Error>(at.extension.mul(&all, &at.value(factor)?)),
    };
    agree(factors.iter().try_fold(at.extension.one(), times)?, at.value(product)?)
}

/// `product` must be that of x - root.
pub fn from_roots<W: Word>(context: &Context<'_, W>, roots: &[W], product: &[W]) -> Result<()> {
    let Some(at) = Checker::new(context, product.len()) else { return Ok(()) };
    agree(at.fractions(roots, &[])?.denominator, at.value(product)?)
}

/// `f` must have those `values` at `points` that all differ.
///
/// Just then is f·Σ 1/(x - point) - Σ value/(x - point) a polynomial, which the device supplies as the `whole` part.
pub fn values<W: Word>(
    context: &Context<'_, W>,
    [f, whole]: [&[W]; 2],
    [points, values]: [&[W]; 2],
) -> Result<()> {
    let Some(at) = Checker::new(context, f.len() + points.len()) else { return Ok(()) };
    let Fractions { denominator, numerators } = at.fractions(points, &[None, Some(values)])?;
    let (extension, [f, whole]) = (at.extension, [at.value(f)?, at.value(whole)?]);
    agree(
        extension.mul(&f, &numerators[0]),
        extension.add(extension.mul(&whole, &denominator), numerators[1].clone()),
    )
}

fn agree(x: Element, y: Element) -> Result<()> {
    if x == y { Ok(()) } else { Err(Error::Mismatch) }
}

/// Sums of weight/(t - point), over the product of t - point.
struct Fractions {
    denominator: Element,
    numerators: Vec<Element>,
}

struct Checker<'c, 'a, W> {
    context: &'c Context<'a, W>,
    extension: &'a Extension,
}

impl<'c, 'a, W: Word> Checker<'c, 'a, W> {
    /// For an identity of that `degree`, unless checks are off.
    fn new(context: &'c Context<'a, W>, degree: usize) -> Option<Self> {
        context.checks().then(|| Self { context, extension: context.extension(degree) })
    }

    /// Horner's rule on blocks. Each is an inner product with the first powers of t.
    fn value(&self, polynomial: &[W]) -> Result<Element> {
        let (extension, degree) = (self.extension, self.extension.degree());
        let block = (4 * degree * polynomial.len()).isqrt().max(1);
        let (mut table, mut power) = (host::zeroed(degree * block)?, extension.one());
        for column in 0..block {
            table.chunks_mut(block).zip(&power).for_each(|(row, &it)| row[column] = W::of(it));
            extension.times_t(&mut power);
        }
        polynomial.chunks(block).try_rfold(vec![0; degree], |higher, terms| {
            let own = table
                .chunks(block)
                .map(|row| self.context.dot(terms, head(row, terms.len())).into());
            host::checkpoint().map(|()| extension.add(extension.mul(&higher, &power), own))
        })
    }

    /// A numerator for each list of `weights`, where `None` is all ones. The points are dealt to the lanes of rows,
    /// and the sums of the lanes are added at the end.
    fn fractions(&self, points: &[W], weights: &[Option<&[W]>]) -> Result<Fractions> {
        let (context, degree) = (self.context, self.extension.degree());
        let width = context.row_width((points.len() / degree).isqrt().min(256));
        // The denominator and each numerator have a slot: a row of zeros, and then a row for each power of t. There
        // are two banks of those, and each row of points goes from one to the other.
        let (slots, slot) = (weights.len() + 1, degree + 1);
        let (mut rows, mut negated) =
            (host::zeroed(2 * slots * slot * width)?, host::zeroed(width)?);
        rows[width..2 * width].fill(W::of(1));
        let [mut old, mut new] = [1, 1 + slots * slot];
        for (start, row) in (0..).step_by(width).zip(points.chunks_exact(width)) {
            host::checkpoint()?;
            negated.copy_from_slice(row);
            context.negate(&mut negated);
            for own in 0..slots {
                let [from, to] = [old, new].map(|bank| bank + own * slot);
                context.add_products(&mut rows, [to, from - 1, from], degree, &negated);
                let [top, sums] =
                    two_runs(&mut rows, width, [(from + degree - 1, 1), (to, degree)]);
                for (sums, &fed) in sums.chunks_mut(width).zip(&self.extension.feedback) {
                    context.add_multiple(sums, top, W::of(fed));
                }
            }
            for (to, weights) in (new + slot..).step_by(slot).zip(weights) {
                if let Some(weights) = weights {
                    context.add_products(
                        &mut rows,
                        [to, to, old],
                        degree,
                        &weights[start..][..width],
                    );
                } else {
                    let [denominator, sums] =
                        two_runs(&mut rows, width, [(old, degree), (to, degree)]);
                    context.add_to(sums, denominator);
                }
            }
            [old, new] = [new, old];
        }

        let element = |own: usize, lane: usize| {
            Vec::from_iter(
                (0..degree).map(|power| rows[(old + own * slot + power) * width + lane].into()),
            )
        };
        let lanes = (0..width).map(|lane| Fractions {
            denominator: element(0, lane),
            numerators: Vec::from_iter((1..slots).map(|own| element(own, lane))),
        });
        let rest = (points.len() / width * width..points.len()).map(|index| Fractions {
            denominator: self.extension.value(&[context.field.neg(points[index]), W::of(1)]),
            numerators: Vec::from_iter(
                weights
                    .iter()
                    .map(|it| self.extension.value(&[it.map_or(W::of(1), |it| it[index])])),
            ),
        });
        Ok(lanes.chain(rest).reduce(|x, y| self.sum(&x, &y)).expect("there is a lane"))
    }

    fn sum(&self, x: &Fractions, y: &Fractions) -> Fractions {
        let at = self.extension;
        let numerator = |(of_x, of_y): (&Element, &Element)| {
            at.add(at.mul(of_x, &y.denominator), at.mul(of_y, &x.denominator))
        };
        Fractions {
            denominator: at.mul(&x.denominator, &y.denominator),
            numerators: x.numerators.iter().zip(&y.numerators).map(numerator).collect(),
        }
    }
}

/// Each has its first row and its number of rows.
fn two_runs<W>(rows: &mut [W], width: usize, runs: [(usize, usize); 2]) -> [&mut [W]; 2] {
    let ranges = runs.map(|(first, count)| first * width..(first + count) * width);
    rows.get_disjoint_mut(ranges).expect("they lie in different banks")
}

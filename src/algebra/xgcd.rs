//! The greatest common divisor with its cofactors, by the half-gcd. No polynomial here has zeros at its top.

use super::div_rem::div_rem;
use super::{Context, Field, Word, padded, trimmed};
use crate::host;
use crate::types::{Result, Shape};

/// Up to this length Euclid's own steps are faster.
const PLAIN: usize = 48;
/// So is a product by rows, if one factor is this short.
const PLAIN_FACTOR: usize = 4;

type Pair<W> = [Vec<W>; 2];
/// The columns of the matrix that takes a pair to a later pair of its remainders.
type Matrix<W> = [Pair<W>; 2];

/// d, s and t, where s·f + t·g = d is monic or zero.
pub fn xgcd<W: Word>(context: &Context<'_, W>, mut pair: Pair<W>) -> Result<[Vec<W>; 3]> {
    let mut matrix = identity();
    while !pair[1].is_empty() {
        step(context, &mut pair, &mut matrix)?;
        if pair[0].len() > context.plain_up_to(PLAIN) && !pair[1].is_empty() {
            let half = half_gcd(context, [&pair[0], &pair[1]])?;
            [pair] = apply(context, &half, [&pair])?;
            matrix = apply(context, &half, matrix.each_ref())?;
        }
    }
    let ([d, _], [[s, _], [t, _]]) = (pair, matrix);
    let Some(&leading) = d.last() else { return Ok([d, Vec::new(), Vec::new()]) };
    let (mut all, scale) = ([d, s, t], context.field.inverse(leading));
    all.iter_mut().for_each(|it| context.field.scale(it, scale));
    Ok(all)
}

fn identity<W: Word>() -> Matrix<W> {
    [[vec![W::of(1)], Vec::new()], [Vec::new(), vec![W::of(1)]]]
}

/// The steps that take the second of a pair, which is the shorter, below half the degree of the first. Their
/// quotients depend only on the top halves, so each half of the way is a problem of half the size.
fn half_gcd<W: Word>(context: &Context<'_, W>, [a, b]: [&[W]; 2]) -> Result<Matrix<W>> {
    let (half, mut matrix) = (a.len() / 2, identity());
    if b.len() <= half {
        return Ok(matrix);
    }
    let mut pair = [padded(a, a.len())?, padded(b, b.len())?];
    if a.len() <= context.plain_up_to(PLAIN) {
        while pair[1].len() > half {
            step(context, &mut pair, &mut matrix)?;
        }
        return Ok(matrix);
    }

    matrix = half_gcd(context, [&a[half..], &b[half..]])?;
    [pair] = apply(context, &matrix, [&pair])?;
    if pair[1].len() > half {
        step(context, &mut pair, &mut matrix)?;
    }
    if pair[1].len() <= half {
        return Ok(matrix);
    }
    let dropped = 2 * half + 1 - pair[0].len();
    let second = half_gcd(context, [&pair[0][dropped..], &pair[1][dropped..]])?;
    apply(context, &second, matrix.each_ref())
}

/// One of Euclid's: (a, b) becomes (b, a - quotient·b), and so does each column.
fn step<W: Word>(
    context: &Context<'_, W>,
    pair: &mut Pair<W>,
    matrix: &mut Matrix<W>,
) -> Result<()> {
    let (field, (mut quotient, remainder)) = (context.field, div_rem(context, &pair[0], &pair[1])?);
    *pair = [std::mem::take(&mut pair[1]), remainder];
    quotient.iter_mut().for_each(|term| *term = field.neg(*term));
    for [a, b] in matrix {
        let mut next = padded(a, a.len().max(quotient.len() + b.len()))?;
        if quotient.len().min(b.len()) <= context.plain_up_to(PLAIN_FACTOR) {
            add_product(field, &mut next, &quotient, b);
        } else {
            let shape = Shape::linear(quotient.len(), b.len());
            field.add_to(&mut next, &context.multiply_in(shape, &quotient, b)?);
        }
        *a = std::mem::replace(b, trimmed(next));
    }
    Ok(())
}

fn add_product<W: Word>(field: Field, sum: &mut [W], a: &[W], b: &[W]) {
    let [short, long] = if a.len() <= b.len() { [a, b] } else { [b, a] };
    for (degree, &x) in short.iter().enumerate() {
        sum[degree..].iter_mut().zip(long).for_each(|(sum, &y)| *sum = field.mul_add(x, y, *sum));
    }
}

/// The `matrix` times each of some `columns`. All the products are one batch.
fn apply<W: Word, const N: usize>(
    context: &Context<'_, W>,
    matrix: &Matrix<W>,
    columns: [&Pair<W>; N],
) -> Result<[Pair<W>; N]> {
    let longest = |all: &mut dyn Iterator<Item = &Vec<W>>| all.map(Vec::len).fold(1, usize::max);
    let lens = [longest(&mut matrix.iter().flatten()), longest(&mut columns.into_iter().flatten())];
    let (mut entries, mut values) =
        (host::zeroed(4 * N * lens[0])?, host::zeroed(4 * N * lens[1])?);
    for (index, (entry, value)) in
        entries.chunks_mut(lens[0]).zip(values.chunks_mut(lens[1])).enumerate()
    {
        let (column, row, inner) = (index / 4, index / 2 % 2, index % 2);
        entry[..matrix[inner][row].len()].copy_from_slice(&matrix[inner][row]);
        value[..columns[column][inner].len()].copy_from_slice(&columns[column][inner]);
    }
    let products =
        context.multiply_in(Shape::linear(lens[0], lens[1]).batch(4 * N), &entries, &values)?;

    let (len, mut results) = (lens[0] + lens[1] - 1, [(); N].map(|()| Pair::default()));
    for (result, terms) in results.iter_mut().flatten().zip(products.chunks(2 * len)) {
        let mut sum = padded(terms, len)?;
        context.field.add_to(&mut sum, &terms[len..]);
        *result = trimmed(sum);
    }
    Ok(results)
}

//! Transforms of any length that divides p - 1, in any field, by products. This file lays their data out.

mod map;
mod points;
pub mod roots;

use std::iter::successors;
use std::ops::Range;
use std::sync::Arc;

use super::On;
use super::rows::{STRIP, copy, in_strips};
use crate::arith::field::{PrimeField, Value};
use crate::host::{self, Cache};
use crate::types::Result;
use map::Map;
pub use points::{Direction, Transform};

/// What some transforms have prepared.
pub type Maps<R> = Cache<(Transform<R>, Arc<Map<R>>)>;

impl<R: Value> Transform<R> {
    /// The most that one trip takes, if the call runs scripts.
    fn points_on_device(&self, on: &On<'_, R>) -> Option<usize> {
        // A product that wraps around at another length than a power of two is made whole first.
        on.longest_on_device()
            .map(|longest| if self.len.is_power_of_two() { longest } else { longest / 4 })
    }

    /// Fills `out` from a batch of canonical `input`.
    pub async fn run(
        &self,
        on: &On<'_, R>,
        maps: &Maps<R>,
        input: &[R],
        out: &mut [R],
    ) -> Result<()> {
        // Past these a kernel's transforms take gigabytes.
        let on_host = if let Direction::Extension(_) = self.direction { 1 << 24 } else { 1 << 22 };
        if self.len <= on.at_most(self.points_on_device(on).unwrap_or(on_host)) || out.is_empty() {
            return self.by_lines(on, maps, input, out).await;
        }
        let Direction::Extension(added_bits) = self.direction else {
            return self.in_two_steps(on, maps, input, out).await;
        };

        let root = on.field.pow(self.root, (1_u64 << added_bits).words());
        let back = Self {
            len: self.input_len(),
            root,
            shift: R::of(1),
            natural: true,
            direction: Direction::Inverse,
            ..*self
        };
        back.in_two_steps(on, maps, input, &mut out[..input.len()]).await?;
        let (mut padded, each) = (host::zeroed(out.len())?, back.len * self.width);
        for (to, from) in padded.chunks_mut(each << added_bits).zip(out.chunks(each)) {
            copy(&from[..each], &mut to[..each])?;
        }
        Self { direction: Direction::Forward, ..*self }.in_two_steps(on, maps, &padded, out).await
    }

    /// Cooley and Tukey's: the coefficients are a table, whose columns are transformed, and then its rows.
    async fn in_two_steps(
        &self,
        on: &On<'_, R>,
        maps: &Maps<R>,
        input: &[R],
        out: &mut [R],
    ) -> Result<()> {
        let rows = (1..=self.len.isqrt()).rfind(|rows| self.len.is_multiple_of(*rows)).unwrap_or(1);
        let (columns, width) = (self.len / rows, self.width);
        let power = |base, exponent: usize| on.field.pow(base, (exponent as u64).words());
        let [root, shift] = [self.root, self.shift].map(|it| power(it, columns));
        let down = Self { len: rows, root, shift, width: columns * width, natural: true, ..*self };
        let across = Self {
            len: columns,
            root: power(self.root, rows),
            shift: R::of(1),
            natural: true,
            ..*self
        };

        let mut table = host::zeroed(out.len())?;
        if self.direction == Direction::Forward {
            down.by_lines(on, maps, input, out).await?;
            self.twist(on.field, columns, out)?;
            across.by_lines(on, maps, out, &mut table).await?;
            self.each_cell(rows, out.len(), |cell, value| out[value] = table[cell])
        } else {
            self.each_cell(rows, out.len(), |cell, value| out[cell] = input[value])?;
            across.by_lines(on, maps, out, &mut table).await?;
            let [root, shift] = [self.root, self.shift].map(|it| on.field.inverse(it));
            Self { root, shift, ..*self }.twist(on.field, columns, &mut table)?;
            down.by_lines(on, maps, &table, out).await
        }
    }

    /// Gives `copy` the place of each of `total` cells in tables of that many `rows`, and its place among the values.
    /// Cell (i, j) is value i + rows·j.
    fn each_cell(
        &self,
        rows: usize,
        total: usize,
        mut copy: impl FnMut(usize, usize),
    ) -> Result<()> {
        let (columns, width) = (self.len / rows, self.width);
        for cell in 0..total {
            (cell % STRIP == 0).then(host::checkpoint).transpose()?;
            let (item, row) = (cell / width / self.len, cell / width % self.len);
            let value = self.row_of(row / columns + rows * (row % columns));
            copy(cell, (item * self.len + value) * width + cell % width);
        }
        Ok(())
    }

    /// Multiplies cell (i, j) of each of some `tables` by (shift·root^i)^j.
    fn twist(&self, field: R::Field, columns: usize, tables: &mut [R]) -> Result<()> {
        let bases = successors(Some(self.shift), |&it| Some(field.mul(it, self.root)))
            .take(self.len / columns);
        for (row, base) in tables.chunks_mut(columns * self.width).zip(bases.cycle()) {
            let step = field.multiplier(base);
            let weights = successors(Some(field.factor(R::of(1))), |&it| Some(step(it)));
            let mut weights = weights.flat_map(|weight| std::iter::repeat_n(weight, self.width));
            host::checkpoint()?;
            in_strips(row, |_, strip| {
                strip
                    .iter_mut()
                    .zip(&mut weights)
                    .for_each(|(cell, weight)| *cell = field.times_factor(*cell, weight));
            })?;
        }
        Ok(())
    }

    /// Each column is a *line*, and takes one product. A batch of lines goes at a time.
    async fn by_lines(
        &self,
        on: &On<'_, R>,
        maps: &Maps<R>,
        input: &[R],
        out: &mut [R],
    ) -> Result<()> {
        let key = Self { width: 1, natural: true, ..*self };
        let (_, map) = maps.get_or_make(
            |known| known.0 == key,
            || Map::new(on, self).map(|map| ((key, map), 0)),
        )?;
        let [inputs, results] = [self.input_len(), self.len].map(|len| Lines {
            width: self.width,
            each: len * self.width,
            len,
        });
        // The host's batch should stay in its cache, and a device's should fill the device.
        let at_once = (self.points_on_device(on).unwrap_or(1 << 15) / self.len).max(1);
        // Vectors then take many lines at once.
        let goes_across = self.len <= on.at_most(if on.rows.has_vectors() { 32 } else { 16 });
        let is_in_order =
            |is_values: bool| self.width == 1 && !goes_across && (self.natural || !is_values);
        let (is_inverse, added_bits) = (self.direction == Direction::Inverse, self.added_bits());
        let input_row = |index| if is_inverse { self.row_of(index) } else { index };
        let result_row = |index: usize| match (is_inverse, added_bits) {
            (true, _) => index,
            (false, 0) => self.row_of(index),
            // The cosets come one after another, and lie interleaved.
            (false, _) => self.row_of((index % inputs.len) << added_bits | (index / inputs.len)),
        };

        let total = out.len() / self.len;
        for lines in (0..total).step_by(at_once).map(|first| first..total.min(first + at_once)) {
            let count = lines.len();
            let steps = |len: usize| if goes_across { [1, count] } else { [len, 1] };
            let batch = match is_in_order(is_inverse) {
                true => on.load(&input[lines.start * inputs.len..lines.end * inputs.len])?,
                false => on.fill(1, count * inputs.len, |batch| {
                    inputs.pair(lines.clone(), input_row, steps(inputs.len), |at, from| {
                        batch[at] = input[from]
                    })
                })?,
            };

            let is_in_place = is_in_order(!is_inverse) && added_bits == 0;
            let mut spare = on.room(if is_in_place { 0 } else { count * self.len })?;
            let values = match is_in_place {
                true => &mut out[lines.start * self.len..lines.end * self.len],
                false => spare.to_mut().unwrap_or_default(),
            };
            if goes_across {
                on.take_into(map.apply_across(on, &batch.regrouped(inputs.len, count))?, values)
                    .await?;
            } else {
                let made = on.unchecked(|| map.apply(on, &batch.regrouped(count, inputs.len)))?;
                let is_the_devices = !on.knows(&made);
                on.take_into(made, values).await?;
                if is_the_devices && on.checks() {
                    map.check(on, &on.read(&batch)?, values)?;
                }
            }
            if let Some(values) = spare.to_mut().filter(|_| !is_in_place) {
                results.pair(lines, result_row, steps(self.len), |at, to| out[to] = values[at])?;
            }
        }
        Ok(())
    }
}

/// The columns of matrices that follow one another. Each matrix has `each` cells, in `len` rows of that `width`.
#[derive(Clone, Copy)]
struct Lines {
    width: usize,
    each: usize,
    len: usize,
}

impl Lines {
    /// Gives `copy` two places of each term of some `lines`. The first is in a batch of only those, with the `steps` from
    /// line to line and from term to term. The second is in the matrices.
    #[inline]
    fn pair(
        self,
        lines: Range<usize>,
        row_of: impl Fn(usize) -> usize,
        steps: [usize; 2],
        mut copy: impl FnMut(usize, usize),
    ) -> Result<()> {
        /// The lines that are copied side by side, so that neighbouring columns share their cache lines.
        const SIDE_BY_SIDE: usize = 16;
        let (mut item, mut column) = (lines.start / self.width, lines.start % self.width);
        let mut starts = [0; SIDE_BY_SIDE];
        for first in (0..lines.len()).step_by(SIDE_BY_SIDE) {
            let starts = &mut starts[..SIDE_BY_SIDE.min(lines.len() - first)];
            for start in &mut *starts {
                *start = item * self.each + column;
                (item, column) =
                    if column + 1 == self.width { (item + 1, 0) } else { (item, column + 1) };
            }
            for term in 0..self.len {
                (term % STRIP == STRIP - 1).then(host::checkpoint).transpose()?;
                let row = row_of(term) * self.width;
                for (line, start) in (first..).zip(&*starts) {
                    copy(line * steps[0] + term * steps[1], start + row);
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::trial;

    /// The two steps are only for millions of points, unless the limit is lowered.
    #[test]
    fn two_steps_agree_with_one_product() {
        let field = <u32 as Value>::Field::new(998_244_353).unwrap();
        let mut rng = fastrand::Rng::with_seed(0);
        let directions = [
            Direction::Forward,
            Direction::Inverse,
            Direction::Extension(0),
            Direction::Extension(2),
        ];
        for (len, width, natural) in [(28, 1, true), (68, 3, true), (64, 2, false), (476, 1, true)]
        {
            for direction in directions {
                let root = roots::default_root(field, len).unwrap();
                let transform = Transform {
                    len,
                    root,
                    shift: field.random(&mut rng),
                    width,
                    natural,
                    direction,
                };
                let input = Vec::from_iter(
                    (0..2 * width * transform.input_len()).map(|_| field.random(&mut rng)),
                );
                let [whole, in_steps] = [1 << 10, 2].map(|size| {
                    let mut out = vec![0; 2 * width * len];
                    let run = |on: &On<'_, u32>| {
                        host::block_on(transform.run(on, &Maps::new(0), &input, &mut out))
                    };
                    trial::plain_only_up_to(field.prime(), size, run).map(|()| out)
                });
                assert!(whole.is_ok() && whole == in_steps, "{transform:?}");
            }
        }
    }
}

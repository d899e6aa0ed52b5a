//! Where the cells of a caller's array lie in a flat polynomial.

use std::ops::Range;

/// The cells of a caller's array that take part, and where they lie in a flat polynomial.
#[derive(Clone, PartialEq)]
pub struct Cells {
    /// The length of the caller's array, for one product.
    pub array_len: usize,
    /// The first cell's position in the array, and in the polynomial.
    first: [usize; 2],
    /// How many cells are adjacent in both.
    row_len: usize,
    /// From the rows outwards: the cells along each axis, and the distance between two in both.
    outer: Vec<(usize, [usize; 2])>,
}

/// Cells that are adjacent.
pub struct Run {
    pub item: usize,
    /// The start in the caller's whole batch.
    pub index: usize,
    /// The start in the item's flat polynomial.
    pub degree: usize,
    pub len: usize,
}

/// Some items of a batch, or else a range of the degrees of one, as a batch of its own.
#[derive(Clone, Copy, PartialEq)]
pub struct Section<'a> {
    cells: &'a Cells,
    /// Its first cell among those of the whole batch, and how many it has.
    pub first: usize,
    pub len: usize,
    /// The item and the degree that it calls 0.
    origin: [usize; 2],
}

impl Section<'_> {
    /// The same cells, with their degrees counted from `degree`.
    pub fn counted_from(self, degree: usize) -> Self {
        Self { origin: [self.origin[0], degree], ..self }
    }

    /// As [`Cells::runs`]. Only the index is still that in the caller's whole batch.
    pub fn runs(self, cells: Range<usize>) -> impl Iterator<Item = Run> {
        let [item, degree] = self.origin;
        let runs = self.cells.runs(self.first + cells.start..self.first + cells.end);
        runs.map(move |run| Run { item: run.item - item, degree: run.degree - degree, ..run })
    }
}

impl Cells {
    /// A whole array that is these coefficients of the polynomial.
    pub fn row(degrees: Range<usize>) -> Self {
        Self {
            array_len: degrees.len(),
            first: [0, degrees.start],
            row_len: degrees.len(),
            outer: Vec::new(),
        }
    }

    /// For each axis from the last: the array's part and its length, and that part's start and room in
    /// the polynomial.
    pub(super) fn new(axes: impl Iterator<Item = (Range<usize>, usize, usize, usize)>) -> Self {
        let (mut cells, mut steps) = (Self::row(0..1), [1_usize; 2]);
        for (part, len, start, pitch) in axes {
            cells.first =
                [cells.first[0] + part.start * steps[0], cells.first[1] + start * steps[1]];
            if steps == [cells.row_len; 2] {
                cells.row_len *= part.len();
            } else if part.len() > 1 {
                cells.outer.push((part.len(), steps));
            }
            steps = [steps[0] * len, steps[1].saturating_mul(pitch)];
        }
        Self { array_len: steps[0], ..cells }
    }

    /// How many there are in one product.
    pub fn len(&self) -> usize {
        self.row_len * self.rows()
    }

    /// The runs in one product.
    pub fn rows(&self) -> usize {
        self.outer.iter().map(|axis| axis.0).product()
    }

    /// Whether they are all of the array, and all of a polynomial of `flat_len`.
    pub fn is_whole(&self, flat_len: usize) -> bool {
        self.row_len == self.array_len && self.row_len == flat_len
    }

    /// The part of the polynomial from the first cell to the last.
    pub fn degrees(&self) -> Range<usize> {
        let last_row: usize = self.outer.iter().map(|(count, steps)| (count - 1) * steps[1]).sum();
        self.first[1]..self.first[1] + last_row + self.row_len
    }

    /// How many of one product's cells lie below `degree`.
    pub fn count_below(&self, degree: usize) -> usize {
        let (mut rest, mut each, mut below) = (degree.saturating_sub(self.first[1]), self.len(), 0);
        for &(count, [_, step]) in self.outer.iter().rev() {
            let whole = (rest / step).min(count - 1);
            each /= count;
            (below, rest) = (below + whole * each, rest - whole * step);
        }
        below + rest.min(self.row_len)
    }

    /// Those of some `items`, from one of the first's `degrees` up to one of the last's.
    pub fn section(&self, items: Range<usize>, degrees: Range<usize>) -> Section<'_> {
        let first = items.start * self.len() + self.count_below(degrees.start);
        let end = (items.end - 1) * self.len() + self.count_below(degrees.end);
        Section { cells: self, first, len: end - first, origin: [items.start, degrees.start] }
    }

    /// Those of a batch of `count`.
    pub fn all(&self, count: usize) -> Section<'_> {
        Section { cells: self, first: 0, len: count * self.len(), origin: [0; 2] }
    }

    /// The runs of one `item` within some `degrees`.
    pub fn runs_within(&self, item: usize, degrees: Range<usize>) -> impl Iterator<Item = Run> {
        let [start, end] =
            [degrees.start, degrees.end].map(|it| item * self.len() + self.count_below(it));
        self.runs(start..end)
    }

    /// The degree of one product's `cell`.
    pub fn degree_of(&self, cell: usize) -> usize {
        self.whole_row(cell / self.row_len).degree + cell % self.row_len
    }

    /// The runs that cover some of a batch's cells, which are numbered in order.
    #[inline]
    pub fn runs(&self, mut cells: Range<usize>) -> impl Iterator<Item = Run> {
        // Rows may be very short, so only the first row of each plane is found by division.
        let (rows_in_a_plane, steps) = self.outer.first().copied().unwrap_or((1, [0; 2]));
        let (mut row, mut rows_left) = (Run { item: 0, index: 0, degree: 0, len: 0 }, 0);
        std::iter::from_fn(move || {
            let cell = cells.clone().next()?;
            let mut column = 0;
            if rows_left == 0 {
                let number = cell / self.row_len;
                column = cell % self.row_len;
                (row, rows_left) =
                    (self.whole_row(number), rows_in_a_plane - number % rows_in_a_plane);
            } else {
                row.index += steps[0];
                row.degree += steps[1];
            }
            rows_left -= 1;
            let len = cells.len().min(self.row_len - column);
            cells.start += len;
            Some(Run {
                item: row.item,
                index: row.index + column,
                degree: row.degree + column,
                len,
            })
        })
    }

    /// The row of that `number` in a batch.
    #[inline]
    fn whole_row(&self, number: usize) -> Run {
        let (mut rest, [mut index, mut degree]) = (number, self.first);
        for (count, steps) in &self.outer {
            index += rest % count * steps[0];
            degree += rest % count * steps[1];
            rest /= count;
        }
        Run { item: rest, index: rest * self.array_len + index, degree, len: self.row_len }
    }
}

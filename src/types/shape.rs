//! How the coefficients are arranged.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;

/// The most coefficients in one operand or one product: 2²⁸. A batch may hold more in all.
///
/// Where addresses have 32 bits, as in WebAssembly, a whole batch has fewer than 2²⁷.
pub const MAX_LEN: usize = 1 << 28;

/// Each axis that is longer than 1 at least doubles a product, so [`MAX_LEN`] is met before this is.
const MAX_AXES: usize = 32;

/// Reduction modulo x^`len` - 1, or x^`len` + 1 if `negate`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Wrap {
    pub len: usize,
    pub negate: bool,
}

/// Each item of a batch is a `rows` × `inner` matrix of polynomials, times an `inner` × `columns` one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Matrices {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
}

impl Matrices {
    /// A single product.
    pub const ONE: Self = Self { rows: 1, inner: 1, columns: 1 };

    #[inline]
    pub fn is_one(self) -> bool {
        self == Self::ONE
    }

    /// The entries of the first matrix, of the second, and of their product.
    #[inline]
    pub fn entries(self) -> [usize; 3] {
        [self.rows * self.inner, self.inner * self.columns, self.rows * self.columns]
    }

    /// For one `entry` of the product: the entry of each matrix in each of its terms. Entries count row by row.
    #[inline]
    pub fn factors(self, entry: usize) -> impl Iterator<Item = [usize; 2]> + Clone {
        // A division would be much of a tiny product's time.
        let row = if self.columns == 1 { entry } else { entry / self.columns };
        let column = entry - row * self.columns;
        (0..self.inner).map(move |term| [row * self.inner + term, term * self.columns + column])
    }
}

/// One dimension of a product.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Axis {
    /// 0 for the last axis, 1 for the one before it, and so on.
    from_last: usize,
    /// Of each operand.
    pub lens: [usize; 2],
    /// The start and the end of the part of the result to keep.
    pub window: Option<[usize; 2]>,
}

impl Axis {
    const UNIT: Self = Self { from_last: 0, lens: [1, 1], window: None };
}

/// Axes as their numbers, at seven bits to a byte. A shape is `Copy`, and with room for whole words on every
/// axis it would take longer to move than a tiny product takes.
#[derive(Clone, Copy, PartialEq, Eq)]
struct PackedAxes {
    /// `u8::MAX` if the axes did not fit. Those of any product within the limits do.
    count: u8,
    bytes: [u8; 191],
}

impl PackedAxes {
    const EMPTY: Self = Self { count: 0, bytes: [0; _] };

    fn of(axes: &[Axis]) -> Self {
        let mut bytes = Vec::new();
        for &Axis { from_last, lens: [a, b], window } in axes {
            let head = [2 * from_last + usize::from(window.is_some()), a, b];
            for mut number in head.into_iter().chain(window.into_iter().flatten()) {
                while number > 0x7f {
                    bytes.push(number as u8 | 0x80);
                    number >>= 7;
                }
                bytes.push(number as u8);
            }
        }
        let mut packed = Self::EMPTY;
        let room = packed.bytes.get_mut(..bytes.len()).filter(|_| axes.len() < MAX_AXES);
        packed.count =
            room.map(|room| room.copy_from_slice(&bytes)).map_or(u8::MAX, |()| axes.len() as u8);
        packed
    }

    fn axes(&self) -> Option<Vec<Axis>> {
        let numbers = self.bytes.split_inclusive(|byte| byte >> 7 == 0);
        let mut numbers = numbers
            .map(|bytes| bytes.iter().rfold(0, |high, low| high << 7 | usize::from(low & 0x7f)));
        let mut next = || numbers.next();
        let axis = |_| {
            let (head, lens) = (next()?, [next()?, next()?]);
            let window = if head % 2 == 1 { Some([next()?, next()?]) } else { None };
            Some(Axis { from_last: head / 2, lens, window })
        };
        (0..self.count).map(axis).collect()
    }
}

/// The kind of product and the lengths of its operands.
///
/// Coefficients are in ascending order: `a[i]` belongs to xⁱ.
///
/// ```
/// use polymul::Shape;
///
/// Shape::linear(1000, 31); // a filter: 1030 coefficients
/// Shape::negacyclic(1024).batch(4096); // 4096 products modulo x^1024 + 1
/// Shape::negacyclic(256).matrices(1, 5, 6); // a row of 5 polynomials, times a 5 × 6 matrix of them
/// Shape::cyclic(509).operands(2000, 3); // the first operand is folded
/// Shape::linear(1000, 31).window(30..1000); // only those that the whole filter reaches
/// Shape::grid([480, 640], [5, 5]); // 484 rows of 644
/// Shape::array(&[64, 64, 64], &[3, 3, 3]); // a volume
/// ```
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The last axis.
    pub(crate) row: Axis,
    /// The others, from there outwards. Any of length 1 in both operands is left out.
    outer: PackedAxes,
    pub(crate) wrap: Option<Wrap>,
    pub(crate) matrices: Matrices,
    pub(crate) count: usize,
}

impl Shape {
    /// The ordinary product, `c[k] = Σ a[i]·b[k - i]`.
    ///
    /// It has `a_len + b_len - 1` coefficients, zeros at the top included, or none if an operand is empty.
    #[inline]
    pub fn linear(a_len: usize, b_len: usize) -> Self {
        let row = Axis { lens: [a_len, b_len], ..Axis::UNIT };
        Self { row, outer: PackedAxes::EMPTY, wrap: None, matrices: Matrices::ONE, count: 1 }
    }

    /// The product modulo xⁿ - 1, for any `n` from 1 up. The operands and the result have `n` coefficients.
    #[inline]
    pub fn cyclic(n: usize) -> Self {
        Self { wrap: Some(Wrap { len: n, negate: false }), ..Self::linear(n, n) }
    }

    /// The product modulo xⁿ + 1, for any `n` from 1 up. The operands and the result have `n` coefficients.
    ///
    /// The code is not constant-time, so do not give it secrets where timing can be observed.
    #[inline]
    pub fn negacyclic(n: usize) -> Self {
        Self { wrap: Some(Wrap { len: n, negate: true }), ..Self::linear(n, n) }
    }

    /// The 2-D linear product of grids of `[rows, columns]`, stored row by row:
    /// `c[r][s] = Σ a[i][j]·b[r - i][s - j]`.
    ///
    /// It has `a[0] + b[0] - 1` rows of `a[1] + b[1] - 1`, or no coefficients if a grid is empty.
    pub fn grid(a: [usize; 2], b: [usize; 2]) -> Self {
        Self::array(&a, &b)
    }

    /// [`grid`](Self::grid) in any number of dimensions. The last axis varies fastest, as in C and numpy.
    ///
    /// If one operand has fewer axes, those that it has are the last ones, and the others have length 1.
    pub fn array(a: &[usize], b: &[usize]) -> Self {
        let mut shape = Self::linear(1, 1);
        for from_last in 0..a.len().max(b.len()) {
            let lens = [a, b].map(|lens| lens.iter().rev().nth(from_last).copied().unwrap_or(1));
            shape.change_axis(from_last, lens != Axis::UNIT.lens, |axis| axis.lens = lens);
        }
        shape
    }

    /// The same kind of product on operands of other lengths; for a grid, on rows of those lengths.
    ///
    /// A cyclic or negacyclic product pads a shorter operand with zeros, and folds a longer one.
    #[must_use]
    #[inline]
    pub fn operands(mut self, a_len: usize, b_len: usize) -> Self {
        self.row.lens = [a_len, b_len];
        self
    }

    /// Only this range of the product's coefficients; for a grid, of each row's.
    ///
    /// A linear product then does less work. The middle third of a 2n × n product, for one, takes a
    /// transform of 2n points, if that is a power of two. Only a coefficient in the window can overflow.
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// let plan = Multiplier::builder().build()?.plan(Ring::integers(), Shape::linear(4, 2).window(1..4))?;
    /// assert_eq!(plan.multiply(&[1_i32, 2, 3, 4], &[1, 10])?, [12, 23, 34]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    #[must_use]
    pub fn window(self, range: Range<usize>) -> Self {
        self.array_window(&[range])
    }

    /// [`window`](Self::window) with a range for each axis, or for each of the last few.
    #[must_use]
    pub fn array_window(mut self, ranges: &[Range<usize>]) -> Self {
        for (from_last, range) in ranges.iter().rev().enumerate() {
            let window = Some([range.start, range.end]);
            self.change_axis(from_last, *range != (0..1), |axis| axis.window = window);
        }
        self
    }

    /// Sums of such products: a `rows` × `inner` matrix of polynomials, times an `inner` × `columns` one.
    ///
    /// Entries lie row by row, each as a whole polynomial, and the result has `rows` × `columns` of them. Each entry is
    /// transformed once, and each sum is turned back once. In an exact ring only the whole sum must fit. With an
    /// `inner` of 0 the result is zeros. Floats are refused.
    ///
    /// ```
    /// use polymul::{Multiplier, Ring, Shape};
    ///
    /// // (1 + 2x)·x + (3 + 4x)·(1 + x), modulo 17 and x² + 1.
    /// let shape = Shape::negacyclic(2).matrices(1, 2, 1);
    /// let plan = Multiplier::builder().build()?.plan(Ring::modulo(17_u32), shape)?;
    /// assert_eq!(plan.multiply(&[1, 2, 3, 4], &[0, 1, 1, 1])?, [14, 8]);
    /// # Ok::<(), polymul::Error>(())
    /// ```
    #[must_use]
    #[inline]
    pub fn matrices(self, rows: usize, inner: usize, columns: usize) -> Self {
        Self { matrices: Matrices { rows, inner, columns }, ..self }
    }

    /// `count` such products at once. Each operand, and the result, holds its polynomials one after
    /// another. On the GPU a batch takes as many dispatches as one product, until it is large enough
    /// to go in parts of a million coefficients or more, which overlap the host's work.
    #[must_use]
    #[inline]
    pub fn batch(self, count: usize) -> Self {
        Self { count, ..self }
    }

    /// An axis that was left out is added only if the change `matters`.
    fn change_axis(&mut self, from_last: usize, matters: bool, change: impl FnOnce(&mut Axis)) {
        if from_last == 0 {
            return change(&mut self.row);
        }
        let Some(mut outer) = self.outer.axes() else { return };
        match outer.iter_mut().find(|axis| axis.from_last == from_last) {
            Some(axis) => change(axis),
            None if matters => {
                let mut axis = Axis { from_last, ..Axis::UNIT };
                change(&mut axis);
                outer.push(axis);
            }
            None => return,
        }
        self.outer = PackedAxes::of(&outer);
    }

    pub(crate) fn rank(&self) -> usize {
        1 + usize::from(self.outer.count)
    }

    /// From the last axis outwards, or `None` if there are too many.
    #[inline]
    pub(crate) fn axes(&self) -> Option<Cow<'_, [Axis]>> {
        Some(match self.outer.count {
            0 => std::slice::from_ref(&self.row).into(),
            _ => [self.row].into_iter().chain(self.outer.axes()?).collect(),
        })
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut shape = f.debug_struct("Shape");
        shape.field("axes", &self.axes().unwrap_or_default());
        shape.field("wrap", &self.wrap).field("matrices", &self.matrices);
        shape.field("count", &self.count).finish()
    }
}

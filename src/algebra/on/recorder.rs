//! Writes operations on polynomials into a script for a device, with what its check must find.

use std::sync::{Arc, Weak};

use super::{Array, Poly};
use crate::arith::field::Value;
use crate::recipe::script::{self, Part, Source};
use crate::recipe::{Operation, Product, Term};
use crate::types::Result;
use crate::verify::Claims;

/// A device keeps no more of one script's arrays, since each takes a binding's place.
const MOST_RESIDENT: usize = 4;

/// A test of one coefficient. It comes after that many `claims`, which vouch for the coefficient.
pub struct Condition<R> {
    pub coefficient: Part,
    pub test: fn(R) -> Result<()>,
    pub claims: usize,
}

pub struct Recorder<R> {
    pub arrays: Vec<script::Array>,
    /// The host's arrays, each with its number in the script.
    pub loaded: Vec<(Arc<Array<R>>, usize)>,
    /// The script's own. Those that still have a handle at its end come back.
    pub made: Vec<Weak<Array<R>>>,
    pub claims: Claims<R>,
    pub conditions: Vec<Condition<R>>,
    /// The operations in the call's earlier scripts.
    pub finished: usize,
}

impl<R: Value> Recorder<R> {
    pub fn new() -> Self {
        let (arrays, loaded, made, conditions) = Default::default();
        Self { arrays, loaded, made, claims: Claims::new(), conditions, finished: 0 }
    }

    /// Gives all that is recorded, and starts the next script.
    pub fn end_script(&mut self) -> Self {
        let next = Self { finished: self.operations(), ..Self::new() };
        std::mem::replace(self, next)
    }

    /// In all scripts of the call.
    pub fn operations(&self) -> usize {
        self.finished + self.made.len()
    }

    /// It loads their array if the host has it.
    pub fn part(&mut self, polynomials: &Poly<R>) -> Part {
        let array = &polynomials.array;
        if array.values().is_none() {
            return polynomials.in_array(array.number);
        }
        let known = self.loaded.iter().find(|it| Arc::ptr_eq(&it.0, array)).map(|it| it.1);
        polynomials.in_array(known.unwrap_or_else(|| {
            let residents = self.loaded.iter().filter(|it| it.0.resident.is_some()).count();
            let stays = array.resident.is_some() && residents < MOST_RESIDENT;
            let source = if stays { Source::Resident } else { Source::Sent };
            self.loaded.push((array.clone(), self.arrays.len()));
            self.arrays.push(script::Array { source, count: 1, len: array.len });
            self.arrays.len() - 1
        }))
    }

    /// Adds an operation that makes `count` polynomials of that `len`.
    pub fn add(
        &mut self,
        operation: Operation<Arc<Array<R>>>,
        [count, len]: [usize; 2],
        is_checked: bool,
    ) -> Poly<R> {
        let operation = match operation {
            Operation::Sum(terms) => {
                let term = |it: &Term<_>| Term {
                    of: self.part(&it.of),
                    offset: it.offset,
                    negate: it.negate,
                };
                Operation::Sum(terms.iter().map(term).collect())
            }
            Operation::Product(Product { factors, matrices, wrap, window }) => {
                Operation::Product(Product {
                    factors: factors.map(|it| self.part(&it)),
                    matrices,
                    wrap,
                    window,
                })
            }
            Operation::Pointwise(factors) => Operation::Pointwise(factors.map(|it| self.part(&it))),
        };
        let number = self.arrays.len();
        if is_checked {
            self.claims.of_operation(&operation, Part::dense(number, count, len));
        }
        self.arrays.push(script::Array { source: Source::Made(operation), count, len });

        let array = Arc::new(Array { number, ..Array::new(count * len, None) });
        self.made.push(Arc::downgrade(&array));
        Poly::dense(array, count, len)
    }
}

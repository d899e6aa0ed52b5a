//! The plans, programs and tables that the algebra keeps between calls.

use std::sync::Arc;

use super::array::Poly;
use crate::algebra::rows::Rows;
use crate::arith::basis::Basis;
use crate::arith::field::{PrimeField, Value};
use crate::arith::words::{Format, Target};
use crate::engine::Engine;
use crate::engine::product::WordPlan;
use crate::engine::script::Programs;
use crate::host::Cache;
use crate::numbers::multimodular::Multimodular;
use crate::recipe::{Problem, Selection};
use crate::types::{Error, Result};
use crate::verify::{Point, Powers, extension_degree};

/// What the calls modulo one prime share.
pub struct Kept<R: Value> {
    pub rows: Rows<R>,
    /// How many primes a product takes, about.
    pub(super) primes: usize,
    /// Each by the whole product that it is for, and what it selects of that.
    pub(super) plans: Cache<Arc<((Problem, Selection), WordPlan)>>,
    /// The same for residues of more than two words.
    pub(super) wide_plans: Cache<Arc<Multimodular>>,
    pub(super) programs: Programs,
    /// Each with its name.
    pub(super) tables: Cache<(&'static str, Poly<R>)>,
    /// At one point of each degree: for the host's coefficients, and for the device's, whose words it pads.
    powers: Cache<[Arc<Powers<R>>; 2]>,
}

impl<R: Value> Kept<R> {
    pub fn new(engine: &Engine, prime: R) -> Result<Self> {
        /// A call takes a few plans for each halving of its size.
        const PLANS: usize = 128;
        const TYPICAL_TERMS: u64 = 1 << 10;
        let field = R::Field::new(prime).ok_or_else(|| {
            let (modulus, decimal) = prime.for_an_error(u64::MAX);
            Error::NotAField { modulus, decimal }
        })?;
        let target = Target::Modular { modulus: prime.low().into(), words: R::WORDS };
        Ok(Self {
            rows: Rows::new(field, engine.cpu.host.isa),
            primes: match R::WORDS {
                ..=2 => Basis::count_for_residues(target, TYPICAL_TERMS),
                _ => prime.bits() as usize / 15 + 2,
            },
            plans: Cache::new(PLANS).with_entries(PLANS),
            wide_plans: Cache::new(usize::MAX).with_entries(PLANS),
            programs: Programs::new(),
            tables: Cache::new(engine.table_budget),
            powers: Cache::new(usize::MAX),
        })
    }

    /// Those of a point at which a polynomial of `len` terms is unlikely to vanish.
    pub fn powers(&self, len: usize) -> Result<[Arc<Powers<R>>; 2]> {
        let field = self.rows.field;
        let degree = extension_degree(field.prime(), len);
        let make = || {
            let point = Arc::new(Point::random(field, degree));
            let of =
                |words| Powers::new(point.clone(), Format { words, signed: false }).map(Arc::new);
            Ok(([of(R::WORDS)?, of(R::WORDS.next_power_of_two())?], 0))
        };
        self.powers.get_or_make(|known| known[0].point.degree() == degree, make)
    }
}

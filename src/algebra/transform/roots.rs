//! Roots of unity of any order that divides p - 1.

use crate::arith::field::{PrimeField, Value};
use crate::arith::montgomery::prime_factors;
use crate::types::{Error, Result};

/// g^((p - 1)/`len`). For a prime of up to 64 bits, g is the least generator. Past that p - 1 cannot be factored, and g is
/// the least number for which the power has that order.
pub fn default_root<R: Value>(field: R::Field, len: usize) -> Result<R> {
    let order = field.neg(R::of(1)).to_big();
    if len == 0 || &order % len != 0 {
        return Err(Error::no_root(field.prime(), len));
    }
    let exponent = R::of_big(&(order / len));
    let mut candidates = (1..).map(|number| field.residue(number));
    let root = match field.prime().to_u64() {
        Some(prime) => {
            candidates.find(has_order(field, prime - 1)).map(|it| field.pow(it, exponent.words()))
        }
        None => {
            candidates.map(|it| field.pow(it, exponent.words())).find(has_order(field, len as u64))
        }
    };
    Ok(root.expect("the group is cyclic"))
}

/// A test of whether a residue has exactly that `order`.
pub fn has_order<R: Value>(field: R::Field, order: u64) -> impl Fn(&R) -> bool {
    let factors = prime_factors(order);
    move |&value| {
        let gives_one = |exponent: u64| field.pow(value, exponent.words()) == R::of(1);
        gives_one(order) && !factors.iter().any(|factor| gives_one(order / factor))
    }
}

//! Prime fields with a root of unity.

use crate::arith::modular::{self, Root};
use crate::arith::montgomery;
use crate::types::{Error, MAX_LEN, Result};

/// An odd prime p and a root of unity ω of order n, a power of two: all that a
/// [`Transform`](crate::Transform) of length n needs.
///
/// ```
/// let field = polymul::Field::find(8, 100)?;
/// assert_eq!((field.prime(), field.inverse_order()), (113, 99));
/// assert_eq!(field.with_root(95)?.inverse_root(), 69);
/// # Ok::<(), polymul::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub(crate) root: Root,
}

impl Field {
    /// The field of `prime`, for transforms of length `len`.
    ///
    /// The root is g^((p - 1)/n), where g is the least generator of the field's multiplicative group.
    ///
    /// # Errors
    /// [`Error::NotPowerOfTwo`], [`Error::TooLong`] past [`MAX_LEN`](crate::MAX_LEN),
    /// [`Error::NotPrime`], and [`Error::NoRoot`] if `len` does not divide `prime - 1`.
    pub fn new(prime: u32, len: usize) -> Result<Self> {
        let log_order = log_of(len)?;
        if prime == 2 || !montgomery::is_prime(prime) {
            return Err(Error::NotPrime { modulus: prime });
        }
        if log_order > modular::two_adicity(prime) {
            return Err(Error::no_root(prime, len));
        }
        let value =
            modular::pow(modular::least_generator(prime), ((prime - 1) >> log_order).into(), prime);
        Ok(Self { root: Root { prime, value, log_order } })
    }

    /// The field of the least odd prime k·`len` + 1 above `bound`, with the root of [`Field::new`].
    ///
    /// # Errors
    /// [`Error::NotPowerOfTwo`], [`Error::TooLong`] past [`MAX_LEN`](crate::MAX_LEN), and
    /// [`Error::NoSuchPrime`] if no such prime fits a `u32`.
    pub fn find(len: usize, bound: u64) -> Result<Self> {
        let step = 1u64 << log_of(len)?;
        let candidates = (bound.clamp(2, 1 << 32).div_ceil(step)..)
            .map_while(|k| u32::try_from(k * step + 1).ok());
        let prime = candidates.into_iter().find(|&p| montgomery::is_prime(p));
        Self::new(prime.ok_or(Error::NoSuchPrime { len, bound })?, len)
    }

    /// The same field with the caller's root, which is reduced first.
    ///
    /// # Errors
    /// [`Error::WrongRootOrder`] unless its order is exactly [`order`](Self::order).
    pub fn with_root(self, root: u32) -> Result<Self> {
        let (prime, len) = (self.prime(), self.order());
        let has_order = match len {
            1 => root % prime == 1,
            _ => modular::pow(root, len as u64 / 2, prime) == prime - 1,
        };
        if !has_order {
            return Err(Error::wrong_root_order(root, len, prime));
        }
        Ok(Self { root: Root { value: root % prime, ..self.root } })
    }

    /// p.
    pub fn prime(&self) -> u32 {
        self.root.prime
    }

    /// n: the order of the root, and the length of a transform.
    pub fn order(&self) -> usize {
        1 << self.root.log_order
    }

    /// ω, a principal n-th root of unity.
    pub fn root(&self) -> u32 {
        self.root.value
    }

    /// 1/ω mod p.
    pub fn inverse_root(&self) -> u32 {
        self.root.inverse().value
    }

    /// 1/n mod p.
    pub fn inverse_order(&self) -> u32 {
        modular::inverse_of_len(self.order(), self.prime())
    }
}

fn log_of(len: usize) -> Result<u32> {
    match len {
        _ if !len.is_power_of_two() => Err(Error::NotPowerOfTwo { len }),
        _ if len > MAX_LEN => Err(Error::TooLong { len, limit: MAX_LEN }),
        _ => Ok(len.ilog2()),
    }
}

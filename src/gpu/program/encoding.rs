//! How operands and results lie in a device's buffers.

use std::sync::Arc;

use super::kernel::InputFormat;
use super::params::View;
use super::steps::Role;
use crate::arith::long_crt::ManyPrimes;
use crate::arith::words::{Format, Output};
use crate::verify::Powers;

/// How the operands arrive on the device and how the result leaves.
#[derive(Clone)]
pub struct Encoding {
    pub format: Format,
    /// A modulus to reduce `u32` inputs by before anything else.
    pub input_modulus: Option<u32>,
    /// For grids: the lengths of each operand's rows, which are yet to be padded to a common width.
    pub row_lens: Option<[usize; 2]>,
    /// The buffer that each operand lies in.
    pub roles: [Role; 2],
    /// The buffer that has the second operand's transforms, if it was transformed by itself.
    pub spectra: Role,
    /// For coefficients of more than two words. The first operand is divided by the other primes' product.
    pub many_primes: Option<Arc<ManyPrimes>>,
    pub output: Output,
    /// Where the result is to be checked, if it is.
    pub check: Option<Arc<Powers<u64>>>,
    /// Whether the output buffer is ours, and may be longer than the result.
    pub owns_output: bool,
}

impl Encoding {
    /// For a product that returns to the host.
    pub fn for_host(format: Format, output: Output, check: Option<Arc<Powers<u64>>>) -> Self {
        Self {
            format,
            input_modulus: None,
            row_lens: None,
            roles: [Role::A, Role::B],
            spectra: Role::Spectrum,
            many_primes: None,
            output,
            check,
            owns_output: true,
        }
    }

    /// What the first operand is multiplied by, modulo `prime`.
    pub fn scale(&self, prime: u32) -> u32 {
        self.many_primes.as_ref().map_or(1, |all| all.scale(prime))
    }
}

/// An operand as a transform's first pass reads it.
#[derive(Clone, Copy)]
pub struct Feed {
    pub role: Role,
    pub source: InputFormat,
    pub format: Format,
    pub view: View,
}

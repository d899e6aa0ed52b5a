//! FLINT's algebra modulo a word, from the file that `FLINT_LIBRARY` names.

use libloading::{Library, Symbol};

use crate::flint::{Flint, Modulus};

/// FLINT's `nmod_poly_t`. FLINT owns the coefficients, which are never freed.
#[repr(C)]
pub struct Polynomial {
    coefficients: *mut u64,
    allocated: i64,
    len: i64,
    modulus: Modulus,
}

impl Polynomial {
    pub fn coefficients(&self) -> &[u64] {
        match self.len {
            0 => &[],
            // SAFETY: FLINT keeps that many coefficients there, until the polynomial is next written.
            len => unsafe { std::slice::from_raw_parts(self.coefficients, len as usize) },
        }
    }
}

type Out<'a> = &'a mut Polynomial;

/// Each signature is that of FLINT's header, and every `Polynomial` is a valid one of the same modulus.
pub struct FlintAlgebra<'a> {
    library: &'a Library,
    modulus: Modulus,
}

/// Calls the function of that name with those arguments and types.
macro_rules! call {
    ($flint:expr, $name:expr, $($argument:expr => $type:ty),+) => {{
        // SAFETY: the types are those of the symbol's signature.
        let function: Symbol<'_, unsafe extern "C" fn($($type),+)> =
            unsafe { $flint.library.get($name.as_bytes()) }.unwrap();
        // SAFETY: the polynomials are valid, and each length is its slices' own.
        unsafe { function($($argument),+) }
    }};
}

impl<'a> FlintAlgebra<'a> {
    pub fn new(flint: &'a Flint, prime: u64) -> Self {
        Self { library: &flint.library, modulus: Modulus::new(prime) }
    }

    pub fn polynomial(&self, coefficients: &[u64]) -> Polynomial {
        // This is zero, as `nmod_poly_init` makes it.
        let mut f = Polynomial {
            coefficients: std::ptr::null_mut(),
            allocated: 0,
            len: 0,
            modulus: self.modulus,
        };
        for (degree, &term) in coefficients.iter().enumerate().rev() {
            call!(self, "nmod_poly_set_coeff_ui", &mut f => Out<'_>, degree as i64 => i64, term => u64);
        }
        f
    }

    /// `name` is `inv`, `log` or `exp`.
    pub fn series(&self, name: &str, f: &Polynomial, terms: usize, out: Out<'_>) {
        let name = format!("nmod_poly_{name}_series");
        call!(self, name, out => Out<'_>, f => &Polynomial, terms as i64 => i64);
    }

    pub fn product_of_roots(&self, roots: &[u64], out: Out<'_>) {
        let (name, len) = ("nmod_poly_product_roots_nmod_vec", roots.len() as i64);
        call!(self, name, out => Out<'_>, roots.as_ptr() => *const u64, len => i64);
    }

    pub fn evaluate(&self, f: &Polynomial, points: &[u64], out: &mut [u64]) {
        assert_eq!(points.len(), out.len());
        let (name, len) = ("nmod_poly_evaluate_nmod_vec", points.len() as i64);
        call!(self, name, out.as_mut_ptr() => *mut u64, f => &Polynomial, points.as_ptr() => *const u64, len => i64);
    }

    pub fn interpolate(&self, points: &[u64], values: &[u64], out: Out<'_>) {
        assert_eq!(points.len(), values.len());
        let (name, len) = ("nmod_poly_interpolate_nmod_vec", points.len() as i64);
        call!(self, name, out => Out<'_>, points.as_ptr() => *const u64, values.as_ptr() => *const u64, len => i64);
    }

    pub fn div_rem(&self, [f, g]: &[Polynomial; 2], [q, r]: [Out<'_>; 2]) {
        call!(self, "nmod_poly_divrem", q => Out<'_>, r => Out<'_>, f => &Polynomial, g => &Polynomial);
    }

    pub fn xgcd(&self, [f, g]: &[Polynomial; 2], [d, s, t]: [Out<'_>; 3]) {
        call!(self, "nmod_poly_xgcd", d => Out<'_>, s => Out<'_>, t => Out<'_>, f => &Polynomial, g => &Polynomial);
    }
}

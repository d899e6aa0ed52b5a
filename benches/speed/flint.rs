//! FLINT's products, from the file that `FLINT_LIBRARY` names.

use libloading::Library;
use polymul::Integer;

/// FLINT's `nmod_t`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Modulus {
    value: u64,
    inverse: u64,
    leading_zeros: u64,
}

impl Modulus {
    pub fn new(value: u64) -> Self {
        let leading_zeros = value.leading_zeros().into();
        Self {
            value,
            inverse: (u128::MAX / u128::from(value << leading_zeros)) as u64,
            leading_zeros,
        }
    }
}

/// FLINT's `fmpz_poly_t`. Each coefficient is a word that holds a small integer or points to a large one.
#[repr(C)]
pub struct Polynomial {
    coefficients: *mut i64,
    allocated: i64,
    len: i64,
}

/// The signatures are those of FLINT's headers.
pub struct Flint {
    nmod_poly_mul: unsafe extern "C" fn(*mut u64, *const u64, i64, *const u64, i64, Modulus),
    mpn_mul: unsafe extern "C" fn(*mut u64, *const u64, i64, *const u64, i64),
    fmpz_poly_mul: unsafe extern "C" fn(*mut Polynomial, *const Polynomial, *const Polynomial),
    fmpz_poly_fit_length: unsafe extern "C" fn(*mut Polynomial, i64),
    fmpz_poly_equal: unsafe extern "C" fn(*const Polynomial, *const Polynomial) -> i32,
    fmpz_set_ui_array: unsafe extern "C" fn(*mut i64, *const u64, i64),
    fmpz_mul_si: unsafe extern "C" fn(*mut i64, *const i64, i64),
    pub library: Library,
}

impl Flint {
    /// Says why, if it cannot.
    pub fn load() -> Option<Self> {
        Self::try_load()
            .inspect_err(|why| println!("\nSKIPPED: the comparison with FLINT, because {why}."))
            .ok()
    }

    fn try_load() -> Result<Self, Box<dyn std::error::Error>> {
        let path = std::env::var_os("FLINT_LIBRARY").ok_or("FLINT_LIBRARY is not set")?;
        // SAFETY: the file is FLINT, whose initialisers ask nothing of the program.
        let library = unsafe { Library::new(path)? };
        macro_rules! symbol {
            ($name:literal) => {
                // SAFETY: each field has its symbol's signature, and `library` is kept as long as they are.
                unsafe { *library.get($name)? }
            };
        }
        Ok(Self {
            nmod_poly_mul: symbol!(b"_nmod_poly_mul"),
            // A FLINT without its fast FFT lacks this, and would be a weak peer.
            mpn_mul: symbol!(b"mpn_mul_default_mpn_ctx"),
            fmpz_poly_mul: symbol!(b"fmpz_poly_mul"),
            fmpz_poly_fit_length: symbol!(b"fmpz_poly_fit_length"),
            fmpz_poly_equal: symbol!(b"fmpz_poly_equal"),
            fmpz_set_ui_array: symbol!(b"fmpz_set_ui_array"),
            fmpz_mul_si: symbol!(b"fmpz_mul_si"),
            library,
        })
    }

    /// None of the `coefficients` may be zero. The polynomial is never freed.
    pub fn polynomial(&self, coefficients: &[Integer]) -> Polynomial {
        let (mut polynomial, len) = (
            Polynomial { coefficients: std::ptr::null_mut(), allocated: 0, len: 0 },
            coefficients.len() as i64,
        );
        // SAFETY: it is the zero polynomial, as `fmpz_poly_init` makes it.
        unsafe { (self.fmpz_poly_fit_length)(&mut polynomial, len) };
        for (index, value) in coefficients.iter().enumerate() {
            let (place, limbs) = (polynomial.coefficients.wrapping_add(index), value.limbs());
            assert!(!limbs.is_empty());
            // SAFETY: `place` is one of the zeros just made, and the length is the slice's own.
            unsafe {
                (self.fmpz_set_ui_array)(place, limbs.as_ptr(), limbs.len() as i64);
                (self.fmpz_mul_si)(place, place, if value.is_negative() { -1 } else { 1 });
            }
        }
        Polynomial { len, ..polynomial }
    }

    pub fn multiply_polynomials(&self, a: &Polynomial, b: &Polynomial, out: &mut Polynomial) {
        // SAFETY: every `Polynomial` is a valid one of FLINT's.
        unsafe { (self.fmpz_poly_mul)(out, a, b) }
    }

    pub fn are_equal(&self, a: &Polynomial, b: &Polynomial) -> bool {
        // SAFETY: as above.
        unsafe { (self.fmpz_poly_equal)(a, b) != 0 }
    }

    pub fn multiply_limbs(&self, a: &[u64], b: &[u64], out: &mut [u64]) {
        assert!(a.len() >= b.len() && !b.is_empty() && out.len() == a.len() + b.len());
        // SAFETY: the lengths are the slices' own, in the relation that FLINT asks for.
        unsafe {
            (self.mpn_mul)(out.as_mut_ptr(), a.as_ptr(), a.len() as i64, b.as_ptr(), b.len() as i64)
        }
    }

    pub fn multiply_mod(&self, a: &[u64], b: &[u64], modulus: Modulus, out: &mut [u64]) {
        assert!(a.len() >= b.len() && !b.is_empty() && out.len() == a.len() + b.len() - 1);
        // SAFETY: the lengths are the slices' own, in the relation that FLINT asks for.
        unsafe {
            (self.nmod_poly_mul)(
                out.as_mut_ptr(),
                a.as_ptr(),
                a.len() as i64,
                b.as_ptr(),
                b.len() as i64,
                modulus,
            )
        }
    }
}

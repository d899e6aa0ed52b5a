//! FLINT's algebra modulo a word, from the file that `FLINT_LIBRARY` names. Each call takes its fastest function.

use libloading::Library;

use crate::algebra::{EXPONENT, FAR_TERM};
use crate::flint::{Flint, Modulus};

/// FLINT's `nmod_poly_t`. FLINT owns the coefficients, which are never freed.
#[repr(C)]
struct Polynomial {
    coefficients: *mut u64,
    allocated: i64,
    len: i64,
    modulus: Modulus,
}

impl Polynomial {
    /// As `nmod_poly_init` makes it.
    fn zero(modulus: Modulus) -> Self {
        Self { coefficients: std::ptr::null_mut(), allocated: 0, len: 0, modulus }
    }

    fn coefficients(&self) -> &[u64] {
        match self.len {
            0 => &[],
            // SAFETY: FLINT keeps that many coefficients there, until the polynomial is next written.
            len => unsafe { std::slice::from_raw_parts(self.coefficients, len as usize) },
        }
    }
}

/// FLINT's `nmod_berlekamp_massey_t`.
#[repr(C)]
struct Recurrence {
    points: i64,
    polynomials: [Polynomial; 7],
}

/// Calls the function of that name. Every argument is a pointer or a word, and so is any result.
macro_rules! call {
    (@word $argument:expr) => { usize };
    ($library:expr, $name:expr, $($argument:expr),+) => {{
        // SAFETY: pointers and words are all passed alike.
        let function: libloading::Symbol<'_, unsafe extern "C" fn($(call!(@word $argument)),+) -> u64> =
            unsafe { $library.get($name.as_bytes()) }.unwrap();
        // SAFETY: the arguments are those of FLINT's header, and each length is its slices' own.
        unsafe { function($($argument as usize),+) }
    }};
}
pub(crate) use call;

/// FLINT's operands and results, which it writes to again in each call.
pub struct Theirs<'a> {
    library: &'a Library,
    prime: u64,
    lists: [Vec<u64>; 2],
    polynomials: [Polynomial; 2],
    results: [Polynomial; 3],
    values: Vec<u64>,
}

impl<'a> Theirs<'a> {
    pub fn new(Flint { library, .. }: &'a Flint, prime: u64, lists: [Vec<u64>; 2]) -> Self {
        let modulus = Modulus::new(prime);
        let polynomials = lists.each_ref().map(|list| {
            let mut f = Polynomial::zero(modulus);
            for (degree, &term) in list.iter().enumerate().rev() {
                call!(library, "nmod_poly_set_coeff_ui", &raw mut f, degree, term);
            }
            f
        });
        let results = [(); 3].map(|()| Polynomial::zero(modulus));
        Self { library, prime, values: vec![0; lists[0].len()], lists, polynomials, results }
    }

    /// Gives the results of our method of that name.
    pub fn run(&mut self, name: &str) -> Vec<&[u64]> {
        let Self { library: flint, prime, .. } = *self;
        let len = self.lists[0].len();
        let [f, g] = self.polynomials.each_ref().map(std::ptr::from_ref);
        let [out, second, third] = self.results.each_mut().map(std::ptr::from_mut);
        let ([first_list, second_list], values) =
            (self.lists.each_ref().map(|it| it.as_ptr()), self.values.as_mut_ptr());
        let power_of_x = |exponent: u64, modulus: *const Polynomial| {
            call!(flint, "nmod_poly_reverse", second, modulus, len);
            call!(flint, "nmod_poly_inv_series", second, second, len);
            call!(flint, "nmod_poly_powmod_x_ui_preinv", out, exponent, modulus, second)
        };
        let word = match name {
            "inverse" => call!(flint, "nmod_poly_inv_series", out, f, len),
            "log" | "exp" | "sqrt" => call!(flint, format!("nmod_poly_{name}_series"), out, f, len),
            "from_roots" => call!(flint, "nmod_poly_product_roots_nmod_vec", out, first_list, len),
            "evaluate" => call!(flint, "nmod_poly_evaluate_nmod_vec", values, g, first_list, len),
            "interpolate" => {
                call!(flint, "nmod_poly_interpolate_nmod_vec", out, first_list, second_list, len)
            }
            "div_rem" => call!(flint, "nmod_poly_divrem", out, second, f, g),
            "xgcd" => call!(flint, "nmod_poly_xgcd", out, second, third, f, g),
            "pow" => {
                call!(flint, "nmod_poly_log_series", second, f, len);
                call!(flint, "nmod_poly_scalar_mul_nmod", second, second, EXPONENT % prime);
                call!(flint, "nmod_poly_exp_series", out, second, len)
            }
            "taylor_shift" => call!(flint, "nmod_poly_taylor_shift", out, f, self.lists[1][0]),
            // These two choose Kinoshita and Li's method themselves, where it is faster.
            "compose" => call!(flint, "nmod_poly_compose_series", out, g, f, len),
            "revert" => call!(flint, "nmod_poly_revert_series", out, f, len),
            "pow_mod" => power_of_x(prime, f),
            "series_terms" => {
                // The term is a combination of the first ones, by a power of x modulo the denominator reversed.
                call!(flint, "nmod_poly_reverse", third, f, len);
                power_of_x(FAR_TERM, third);
                call!(flint, "nmod_poly_div_series", second, g, f, len);
                call!(flint, "nmod_poly_reverse", out, out, len);
                call!(flint, "nmod_poly_mullow", out, out, second, len);
                call!(flint, "nmod_poly_get_coeff_ui", out, len - 1)
            }
            "resultant" => call!(flint, "nmod_poly_resultant", f, g),
            "roots" => call!(flint, "nmod_poly_find_distinct_nonzero_roots", values, f),
            _ => {
                let mut search = Recurrence {
                    points: 0,
                    polynomials: [(); 7].map(|()| Polynomial::zero(Modulus::new(prime))),
                };
                call!(flint, "nmod_berlekamp_massey_init", &raw mut search, prime);
                call!(flint, "nmod_berlekamp_massey_add_points", &raw mut search, first_list, len);
                call!(flint, "nmod_berlekamp_massey_reduce", &raw mut search);
                call!(flint, "nmod_poly_make_monic", out, &raw const search.polynomials[3]);
                call!(flint, "nmod_berlekamp_massey_clear", &raw mut search)
            }
        };
        match name {
            "resultant" | "series_terms" => {
                self.values[0] = word;
                vec![&self.values[..1]]
            }
            "roots" => {
                self.values[..len - 1].sort_unstable();
                vec![&self.values[..len - 1]]
            }
            "evaluate" => vec![&self.values],
            _ => self.results.iter().map(Polynomial::coefficients).collect(),
        }
    }
}

//! Wide moduli against FLINT, which is loaded from the file that `FLINT_LIBRARY` names.

use libloading::Library;
use polymul::{Ring, Shape};

use crate::cpu::with_threads;
use crate::timing::{contestant, heading, ms, race};

/// FLINT's `nmod_t`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Modulus {
    value: u64,
    inverse: u64,
    leading_zeros: u64,
}

impl Modulus {
    fn new(value: u64) -> Self {
        let leading_zeros = value.leading_zeros().into();
        Self {
            value,
            inverse: (u128::MAX / u128::from(value << leading_zeros)) as u64,
            leading_zeros,
        }
    }
}

type Multiply = unsafe extern "C" fn(*mut u64, *const u64, i64, *const u64, i64, Modulus);

struct Flint {
    multiply: Multiply,
    _library: Library,
}

impl Flint {
    fn load() -> Result<Self, Box<dyn std::error::Error>> {
        let path = std::env::var_os("FLINT_LIBRARY").ok_or("FLINT_LIBRARY is not set")?;
        // SAFETY: the file is FLINT, whose initialisers ask nothing of the program.
        let library = unsafe { Library::new(path)? };
        // SAFETY: the symbol is only looked for. A FLINT without its fast FFT would be a weak peer.
        unsafe { library.get::<*const ()>(b"mpn_mul_default_mpn_ctx")? };
        // SAFETY: this is its signature in nmod_poly.h, and `library` is kept for as long as it is.
        let multiply = unsafe { *library.get::<Multiply>(b"_nmod_poly_mul")? };
        Ok(Self { multiply, _library: library })
    }

    fn multiply(&self, a: &[u64], b: &[u64], modulus: Modulus, out: &mut [u64]) {
        assert!(a.len() >= b.len() && !b.is_empty() && out.len() == a.len() + b.len() - 1);
        // SAFETY: the lengths are the slices' own, in the relation that FLINT asks for.
        unsafe {
            (self.multiply)(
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

pub fn wide_moduli() {
    let flint = match Flint::load() {
        Ok(flint) => flint,
        Err(why) => return println!("\nSKIPPED: the comparison with FLINT, because {why}."),
    };
    heading(
        "Wide moduli on one thread, into a reused buffer, in ms",
        &["Modulus", "Operands", "polymul", "FLINT", "Ratio"],
    );
    let (m, mut rng) = (with_threads(1), fastrand::Rng::with_seed(0));
    for (name, modulus) in [("2^50 - 27", (1 << 50) - 27), ("2^64 - 59", u64::MAX - 58)] {
        for len in [512, 1 << 15, 1 << 19, 600_000, 850_000] {
            let [a, b] = [(); 2].map(|()| (0..len).map(|_| rng.u64(..modulus)).collect::<Vec<_>>());
            let (plan, of_flint) = (
                m.plan(Ring::modulo(modulus), Shape::linear(len, len)).unwrap(),
                Modulus::new(modulus),
            );
            let (mut ours, mut theirs) = (vec![0; 2 * len - 1], vec![0; 2 * len - 1]);
            let times = race([
                contestant(|| plan.multiply_into(&a, &b, &mut ours).is_ok()),
                contestant(|| flint.multiply(&a, &b, of_flint, &mut theirs)),
            ]);
            assert!(ours == theirs);
            println!(
                "| {name} | {len} | {} | {:.2} |",
                times.map(ms).join(" | "),
                times[1] / times[0]
            );
        }
    }
}

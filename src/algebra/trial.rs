//! For tests: compares an operation of the algebra with its plain version, which is its definition written out.

use fastrand::Rng;

use super::on::AlgebraCall;
use super::{Kept, On};
use crate::arith::field::{PrimeField, Value};
use crate::engine::{Engine, Waiting, Workload};
use crate::types::Result;

/// An operation on two operands, with all its results.
pub trait Trial {
    fn run<R: Value>(on: &On<'_, R>, operands: [Vec<R>; 2]) -> Result<Vec<Vec<R>>>;
}

/// On seeded operands, products must agree with the plain version wherever they take over, errors included.
pub fn compare<T: Trial>() {
    [2, 3, 998_244_353, u32::MAX - 4].into_iter().for_each(modulo::<T, u32>);
    [2, 998_244_353, u64::MAX - 58].into_iter().for_each(modulo::<T, u64>);
    modulo::<T, _>([u64::MAX - 158, u64::MAX]);
}

/// Runs some `work` on the CPU, with every algorithm plain up to that `size` and no further.
pub fn plain_only_up_to<R: Value, T>(
    prime: R,
    size: usize,
    mut work: impl FnMut(&On<'_, R>) -> Result<T>,
) -> Result<T> {
    let engine = &Engine::on_cpu();
    let kept = &Kept::new(engine, prime)?;
    let workload = Workload { len: 0, products: 0.0, branches: false };
    let call =
        AlgebraCall { engine, kept, operands: &[], size: 0, workload, waiting: Waiting::Blocking };
    call.run_now(|on| work(&on.plain_only_up_to(size)))
}

fn modulo<T: Trial, R: Value>(prime: R) {
    let field = R::Field::new(prime).unwrap();
    let mut rng = Rng::with_seed(prime.low());
    for _ in 0..12 {
        let lens = [(); 2].map(|()| rng.usize(..300) >> (3 * rng.u32(..3) / 2));
        let operands = lens.map(|len| Vec::from_iter((0..len).map(|_| field.random(&mut rng))));
        let [plain, fast @ ..] = [1 << 10, 1, 2, 8]
            .map(|size| plain_only_up_to(prime, size, |on| T::run(on, operands.clone())));
        assert!(fast.iter().all(|it| *it == plain), "{lens:?} mod {prime:?}");
    }
}

/// A test that `$body`, which gives some polynomials, agrees with its plain version.
macro_rules! agrees_with_its_plain_version {
    (|$on:ident, $operands:pat_param| $body:expr) => {
        #[test]
        fn agrees_with_its_plain_version() {
            struct Own;
            impl $crate::algebra::trial::Trial for Own {
                fn run<R: Value>($on: &On<'_, R>, $operands: [Vec<R>; 2]) -> Result<Vec<Vec<R>>> {
                    Ok($body.into())
                }
            }
            $crate::algebra::trial::compare::<Own>();
        }
    };
}
pub(super) use agrees_with_its_plain_version;

//! What compares each operation with its plain version.

use fastrand::Rng;

use super::{Context, Kept, Word};
use crate::engine::Engine;
use crate::types::Result;

/// An operation on two operands, with all its results.
pub trait Trial {
    fn run<W: Word>(context: &Context<'_, W>, operands: [Vec<W>; 2]) -> Result<Vec<Vec<W>>>;
}

/// On seeded operands, products must agree with the plain version wherever they take over, errors included.
pub fn compare<T: Trial>() {
    [2, 3, 998_244_353, u32::MAX - 4].into_iter().for_each(modulo::<T, u32>);
    [2, 998_244_353, u64::MAX - 58].into_iter().for_each(modulo::<T, u64>);
}

fn modulo<T: Trial, W: Word>(prime: W) {
    let engine = Engine::on_cpu();
    let (kept, mut rng) = (Kept::new(&engine, prime).unwrap(), Rng::with_seed(prime.into()));
    for _ in 0..12 {
        let lens = [(); 2].map(|()| rng.usize(..300) >> (3 * rng.u32(..3) / 2));
        let operands =
            lens.map(|len| Vec::from_iter((0..len).map(|_| W::of(rng.u64(..prime.into())))));
        let [plain, fast @ ..] = [1 << 10, 1, 2, 8].map(|size| {
            let results =
                T::run(&Context::new(&engine, &kept, 0).plain_only_up_to(size), operands.clone())?;
            Ok(Vec::from_iter(
                results.into_iter().map(|it| Vec::from_iter(it.into_iter().map(W::into))),
            ))
        });
        assert!(
            fast.iter().all(|it: &Result<Vec<Vec<u64>>>| *it == plain),
            "{lens:?} mod {prime:?}"
        );
    }
}

/// A test that `$body`, which gives some polynomials, agrees with its plain version.
macro_rules! agrees_with_its_plain_version {
    (|$context:ident, $operands:pat_param| $body:expr) => {
        #[test]
        fn agrees_with_its_plain_version() {
            struct Own;
            impl super::trial::Trial for Own {
                fn run<W: Word>(
                    $context: &Context<'_, W>,
                    $operands: [Vec<W>; 2],
                ) -> Result<Vec<Vec<W>>> {
                    Ok($body.into())
                }
            }
            super::trial::compare::<Own>();
        }
    };
}
pub(super) use agrees_with_its_plain_version;

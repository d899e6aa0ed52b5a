//! Each kind of shader arithmetic, at the primes and values that leave it the least room.

use polymul::{Field, Multiplier, Ring, Tuning};

use crate::oracle::{Case, random};
use crate::support::Subject;
use crate::sweep::sample;
use crate::transforms::check_transform;

/// The extremes of each kind: below 2^30 and below 2^31, and 1 mod 2^16 or not.
const PRIMES: [u32; 7] =
    [257, 65537, 1_073_479_681, 1_073_738_753, 1_073_750_017, 2_147_352_577, 2_147_473_409];

#[test]
fn in_every_tuning() {
    for (turn, &tuning) in Tuning::ALL.iter().enumerate() {
        let subject = Subject::gpu(Multiplier::builder().tuning(tuning));
        for p in sample(7, 2 * turn, PRIMES) {
            let case = Case::negacyclic(256).batch(16);
            let plan = subject.multiplier.plan(Ring::modulo(p), case.shape()).unwrap();
            let edges = [0, 1, 0xffff, 0x1_0000, p / 2, p - 1, p, u32::MAX];
            let mixed =
                |seed| random::<u32>(seed, 4096, 3).iter().map(|&i| edges[i as usize]).collect();
            let operands: [Vec<u32>; 4] =
                [vec![p - 1; 4096], mixed(1), mixed(2), random(3, 4096, 32)];
            for pair in operands.windows(2).chain([&[operands[0].clone(), operands[0].clone()][..]])
            {
                let product = subject.ran(|_| plan.multiply(&pair[0], &pair[1]));
                case.assert_product(Some(p.into()), &pair[0], &pair[1], &product);
            }
            check_transform(&subject, Field::new(p, 256).unwrap(), 16, 3, true);
        }
    }
}

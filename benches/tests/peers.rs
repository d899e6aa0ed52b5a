//! Results that must equal those of other libraries.

#[path = "../../tests/adapter/mod.rs"]
mod adapter;

use p3_baby_bear::BabyBear;
use p3_dft::{Radix2Dit, TwoAdicSubgroupDft};
use p3_field::{PrimeCharacteristicRing, PrimeField32, TwoAdicField};
use polymul::fft::{self, Complex64};
use polymul::{Backend, Field, Multiplier};

fn distance(x: &[Complex64], y: &[Complex64]) -> f64 {
    assert_eq!(x.len(), y.len());
    x.iter().zip(y).map(|(x, y)| (x - y).norm()).fold(0.0, f64::max)
}

#[test]
fn agrees_with_rustfft() {
    let mut rng = fastrand::Rng::with_seed(0);
    for len in (0..=16).map(|log| 1 << log) {
        let input: Vec<_> =
            (0..len).map(|_| Complex64::new(rng.f64() - 0.5, rng.f64() - 0.5)).collect();
        let mut expected = input.clone();
        // rustfft calls the positive exponent "inverse".
        rustfft::FftPlanner::new().plan_fft_inverse(len).process(&mut expected);
        let values = fft::evaluate(&input).unwrap();
        assert!(distance(&values, &expected) < 2e-15 * (len as f64).sqrt(), "{len}");
        assert!(distance(&fft::interpolate(&values).unwrap(), &input) < 2e-15, "{len}");
    }
}

#[test]
fn baby_bear_equals_plonky3() {
    let plain = |values: Vec<BabyBear>| -> Vec<u32> {
        values.iter().map(PrimeField32::as_canonical_u32).collect()
    };
    let mut rng = fastrand::Rng::with_seed(0);
    for backend in
        [Some(Backend::Cpu), adapter::adapter().map(|_| Backend::Gpu)].into_iter().flatten()
    {
        let multiplier = Multiplier::builder().backend(backend).build().unwrap();
        for log in [0, 3, 5, 10, 15] {
            let root = BabyBear::two_adic_generator(log).as_canonical_u32();
            let field = Field::new(BabyBear::ORDER_U32, 1 << log).unwrap().with_root(root).unwrap();
            let input: Vec<u32> = (0..1 << log).map(|_| rng.u32(..)).collect();
            let elements: Vec<_> = input.iter().map(|&x| BabyBear::from_u32(x)).collect();
            for shift in [1, 31] {
                let transform = multiplier.transform(field).coset(shift).unwrap();
                let [mut forward, mut inverse] = [input.clone(), input.clone()];
                assert_eq!(transform.forward(&mut forward).unwrap().backend(), backend);
                assert_eq!(transform.inverse(&mut inverse).unwrap().backend(), backend);

                let (dft, shift) = (Radix2Dit::default(), BabyBear::from_u32(shift));
                assert_eq!(forward, plain(dft.coset_dft(elements.clone(), shift)));
                assert_eq!(inverse, plain(dft.coset_idft(elements.clone(), shift)));
            }
        }
    }
}

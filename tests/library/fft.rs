//! The complex FFT, against known values and the schoolbook oracle.

use polymul::Error;
use polymul::fft::{self, Complex64};

use crate::oracle::{Case, random};

fn distance(x: &[Complex64], y: &[Complex64]) -> f64 {
    assert_eq!(x.len(), y.len());
    x.iter().zip(y).map(|(x, y)| (x - y).norm()).fold(0.0, f64::max)
}

#[test]
fn x_at_the_fourth_roots_of_unity() {
    let values = fft::evaluate(&[0.0, 1.0, 0.0, 0.0].map(Complex64::from)).unwrap();
    assert_eq!(values, [Complex64::ONE, Complex64::I, -Complex64::ONE, -Complex64::I]);
}

#[test]
fn float_products() {
    let i = Complex64::I;
    assert!(
        distance(
            &fft::multiply_complex(&[i, 1.0.into()], &[-i, 1.0.into()]).unwrap(),
            &[1.0, 0.0, 1.0].map(Complex64::from)
        ) < 1e-15
    );
    assert_eq!(fft::multiply_real(&[0.5, 1.5], &[2.0, 4.0]).unwrap(), [1.0, 5.0, 6.0]);
    assert_eq!(fft::multiply_real(&[], &[2.0, 4.0]).unwrap(), []);
    // The sum of the first operand overflows, but no coefficient does.
    assert_eq!(fft::multiply_real(&[f64::MAX; 2], &[0.5]).unwrap(), [f64::MAX / 2.0; 2]);
}

#[test]
fn what_floats_cannot_hold_is_an_error() {
    assert!(matches!(
        fft::multiply_real(&[1.0], &[1.0, f64::NAN]),
        Err(Error::NotFinite { operand: "b", index: 1, .. })
    ));
    assert!(matches!(
        fft::multiply_real(&[f64::INFINITY], &[]),
        Err(Error::NotFinite { operand: "a", index: 0, .. })
    ));
    assert!(matches!(
        fft::interpolate(&[Complex64::new(0.0, f64::NAN)]),
        Err(Error::NotFinite { .. })
    ));
    assert!(matches!(
        fft::multiply_real(&[1e200], &[1e200]),
        Err(Error::Overflow { index: 0, .. })
    ));
    assert!(matches!(
        fft::evaluate(&[Complex64::ONE; 3]),
        Err(Error::NotPowerOfTwo { len: 3, .. })
    ));
}

#[test]
fn exact_products() {
    for (a_len, b_len) in [(1, 1), (7, 300), (1000, 1000), (40_000, 30_000)] {
        let case = Case::linear(a_len, b_len);
        for bits in [1, 12, 13, 32, 55] {
            let (a, b) = (random::<i64>(1, a_len, bits), random::<i64>(2, b_len, bits));
            case.assert_product(None, &a, &b, &fft::multiply_exact(&a, &b).unwrap());
        }
        let (a, b) = (random::<u32>(1, a_len, 32), random::<u32>(2, b_len, 32));
        case.assert_product(
            Some(1_000_000_007),
            &a,
            &b,
            &fft::multiply_mod(&a, &b, 1_000_000_007).unwrap(),
        );
    }
    assert_eq!(
        fft::multiply_exact(&[u64::MAX], &[u64::MAX]).unwrap(),
        [u128::from(u64::MAX).pow(2)]
    );
    assert!(matches!(
        fft::multiply_exact(&[u64::MAX; 2], &[u64::MAX; 2]),
        Err(Error::Overflow { index: 1, .. })
    ));
    assert_eq!(fft::multiply_mod(&[1], &[1], 0), Err(Error::ZeroModulus));
}

/// Equal coefficients whose pieces are all as large as they can be give the largest rounding errors.
#[test]
fn exact_at_the_worst_case_for_each_width() {
    let len = 1 << 16;
    for width in 11..=15 {
        let x: i64 = (0..3).map(|piece| ((1 << (width - 1)) - 1) << (piece * width)).sum();
        let square = fft::multiply_exact(&vec![x; len], &vec![x; len]).unwrap();
        assert!(
            square
                .into_iter()
                .eq((1..2 * len).map(|k| k.min(2 * len - k) as i128 * i128::from(x).pow(2)))
        );
    }
}

//! Bad input gets an error that names the cause, and leaves the output as it was.

use polymul::{Backend, Error, Field, MAX_LEN, Ring, Shape};

use crate::support::{P, both};

fn message<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.unwrap_err().to_string()
}

const LONGEST: usize = if usize::BITS == 32 { MAX_LEN / 2 - 1 } else { MAX_LEN };

#[test]
fn bad_rings_and_shapes() {
    for subject in both() {
        let plan = |shape| subject.multiplier.plan(Ring::modulo(P), shape);
        assert_eq!(subject.multiplier.multiply_mod(&[], &[1], 0), Err(Error::ZeroModulus));
        assert_eq!(
            subject.multiplier.plan(Ring::modulo(0_u64), Shape::cyclic(1)).unwrap_err(),
            Error::ZeroModulus
        );
        assert!(message(plan(Shape::negacyclic(0))).contains("at least 1"));
        assert!(plan(Shape::linear(LONGEST, 1)).is_ok());
        assert!(matches!(
            plan(Shape::linear(LONGEST, 2)),
            Err(Error::TooLong { limit: LONGEST, .. })
        ));
        assert_eq!(
            message(plan(Shape::linear(MAX_LEN, 2))),
            "a length of 268435457 coefficients is past the limit of 268435456"
        );
        let huge = usize::MAX;
        for shape in [
            Shape::linear(huge, huge),
            Shape::cyclic(huge),
            Shape::cyclic(4).operands(1, huge),
            Shape::grid([huge, huge], [2, 2]),
            Shape::grid([1 << 14, 1], [2, 1 << 14]),
            Shape::cyclic(4).batch(huge),
        ] {
            assert!(matches!(plan(shape), Err(Error::TooLong { .. })), "{shape:?}");
        }
    }
}

#[test]
fn bad_operands_and_outputs() {
    for subject in both() {
        let [plan, other] = [(); 2]
            .map(|()| subject.multiplier.plan(Ring::modulo(P), Shape::cyclic(4).batch(2)).unwrap());
        let mut out = [9; 8];
        assert_eq!(
            message(plan.multiply_into(&[1; 7], &[1; 8], &mut out)),
            "operand a has 7 coefficients, but the plan takes 2 of length 4"
        );
        assert_eq!(
            message(plan.multiply_into(&[1; 8], &[1; 4], &mut out)),
            "operand b has 4 coefficients, but the plan takes 2 of length 4"
        );
        assert_eq!(
            message(plan.multiply_into(&[1; 8], &[1; 8], &mut out[1..])),
            "the output has room for 7 coefficients, but the result has 8"
        );
        assert_eq!(
            message(plan.prepare(&[1; 8])),
            "operand b has 8 coefficients, but the plan takes 1 of length 4"
        );
        assert_eq!(
            plan.multiply_into(&[1; 8], &other.prepare(&[1; 4]).unwrap(), &mut out).unwrap_err(),
            Error::ForeignOperand
        );
        let transform = subject.multiplier.transform(Field::new(P, 4).unwrap());
        assert_eq!(
            message(transform.clone().batch(3).forward(&mut out)),
            "operand data has 8 coefficients, but the plan takes 3 of length 4"
        );
        assert_eq!(transform.coset(P).unwrap_err(), Error::ZeroShift);
        assert_eq!(out, [9; 8]);
    }
}

#[test]
fn bad_fields() {
    for modulus in [0, 1, 2, 257 * 65537] {
        assert_eq!(
            message(Field::new(modulus, 1)),
            format!("a transform needs an odd prime modulus, and {modulus} is not one")
        );
    }
    assert_eq!(
        message(Field::new(3329, 512)),
        "there is no root of unity of order 512 mod 3329; its longest transform is 256"
    );
    assert!(matches!(Field::new(P, 12), Err(Error::NotPowerOfTwo { len: 12, .. })));
    assert!(matches!(Field::find(0, 5), Err(Error::NotPowerOfTwo { len: 0, .. })));
    for root in [0, 1, 3, 4, 17] {
        assert_eq!(
            message(Field::new(17, 8).unwrap().with_root(root)),
            format!("the root {root} does not have order 8 mod 17")
        );
    }
    assert_eq!(
        message(Field::find(1 << 28, 3_500_000_000)),
        "no prime k·268435456 + 1 above 3500000000 fits in a u32"
    );
    assert!(matches!(Field::find(2, u64::MAX), Err(Error::NoSuchPrime { .. })));
}

/// With narrower addresses, such a shape is refused.
#[cfg(target_pointer_width = "64")]
#[test]
fn a_result_too_large_for_memory_is_an_error() {
    let plan = crate::support::CPU
        .multiplier
        .plan(Ring::modulo(P), Shape::cyclic(MAX_LEN).operands(1, 1).batch(1 << 20))
        .unwrap();
    let ones = vec![1; 1 << 20];
    assert!(matches!(plan.multiply(&ones, &ones), Err(Error::OutOfMemory { .. })));
}

#[test]
fn backend_names() {
    assert_eq!("GPU".parse(), Ok(Backend::Gpu));
    assert_eq!(
        message("cuda".parse::<Backend>()),
        "the backend is \"cuda\"; expected auto, gpu or cpu"
    );
}

//! A field's elements as the library's residues, of a type `T` with as many limbs.
//!
//! An element's *multiple* is its residue times a constant of its field. Linear maps need no more than that. For an `Fp`
//! it is the element as it is stored, in Montgomery's form, and for any other field the constant is 1.

use std::borrow::Cow;
use std::mem::ManuallyDrop;

use ark_ff::{BigInteger, PrimeField};
use polymul::Residue;

/// Evaluates `$body` with `$T` as the type of residue for field `$F`. No other width is compiled.
macro_rules! in_its_width {
    ($F:ty, $T:ident => $body:expr) => {
        in_its_width!($F, $T => $body, 1: u64, 2: [u64; 2], 3: [u64; 3], 4: [u64; 4], 5: [u64; 5], 6: [u64; 6],
            7: [u64; 7], 8: [u64; 8], 9: [u64; 9], 10: [u64; 10], 11: [u64; 11])
    };
    ($F:ty, $T:ident => $body:expr, $($limbs:literal: $type:ty),+) => {{
        const { assert!(crate::limbs::count::<$F>() <= 12, "polymul takes fields of up to 768 bits") };
        $(if const { crate::limbs::count::<$F>() == $limbs } {
            type $T = $type;
            $body
        } else)+ {
            type $T = [u64; 12];
            $body
        }
    }};
}
pub(crate) use in_its_width;

pub const fn count<F: PrimeField>() -> usize {
    F::BigInt::NUM_LIMBS
}

pub fn prime<F: PrimeField, T: Residue>() -> T {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(F::MODULUS.as_ref()))
}

pub fn canonical<F: PrimeField, T: Residue>(element: &F) -> T {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(element.into_bigint().as_ref()))
}

fn of_canonical<F: PrimeField, T: Residue>(residue: &T) -> Option<F> {
    let mut integer = F::BigInt::default();
    bytemuck::cast_slice_mut(integer.as_mut()).copy_from_slice(bytemuck::bytes_of(residue));
    F::from_bigint(integer)
}

/// Whether the elements have the layout of a `T`, and are stored as their multiples.
///
/// Generic code cannot match on a type, so this goes by its name. An `Fp` holds its limbs and nothing else.
fn are_multiples<F: PrimeField, T: Residue>() -> bool {
    let is_fp = std::any::type_name::<F>().starts_with("ark_ff::fields::models::fp::Fp<");
    if !is_fp || size_of::<F>() != size_of::<T>() || align_of::<F>() != align_of::<T>() {
        return false;
    }
    // SAFETY: it is an `Fp` of that size, so all of it is limbs.
    let stored = |element: F| of_canonical::<F, T>(&unsafe { std::mem::transmute_copy(&element) });
    // An `Fp` may have another form than Montgomery's.
    let probes = [F::GENERATOR, -F::ONE, F::TWO_ADIC_ROOT_OF_UNITY];
    stored(F::ONE)
        .is_some_and(|constant| probes.into_iter().all(|it| stored(it) == Some(it * constant)))
}

pub fn multiples<F: PrimeField, T: Residue>(elements: &[F]) -> Cow<'_, [T]> {
    match are_multiples::<F, T>() {
        // SAFETY: the two types have one layout, and any limbs are a `T`.
        true => Cow::Borrowed(unsafe {
            std::slice::from_raw_parts(elements.as_ptr().cast(), elements.len())
        }),
        false => elements.iter().map(canonical).collect(),
    }
}

/// The `work` must leave each below the prime.
pub fn multiples_mut<F: PrimeField, T: Residue, R>(
    elements: &mut [F],
    work: impl FnOnce(&mut [T]) -> R,
) -> R {
    if are_multiples::<F, T>() {
        // SAFETY: the two types have one layout, and both take any limbs.
        return work(unsafe {
            std::slice::from_raw_parts_mut(elements.as_mut_ptr().cast(), elements.len())
        });
    }
    let mut residues = multiples(elements).into_owned();
    let outcome = work(&mut residues);
    elements.copy_from_slice(&of_multiples(residues));
    outcome
}

/// Each is below the prime.
pub fn of_multiples<F: PrimeField, T: Residue>(residues: Vec<T>) -> Vec<F> {
    if !are_multiples::<F, T>() {
        return residues
            .iter()
            .map(|it| of_canonical(it).expect("results are canonical"))
            .collect();
    }
    let mut residues = ManuallyDrop::new(residues);
    // SAFETY: the two types have one size and alignment, an `Fp` takes any limbs, and the allocation has one owner.
    unsafe {
        Vec::from_raw_parts(residues.as_mut_ptr().cast(), residues.len(), residues.capacity())
    }
}

#[test]
fn the_usual_fields_need_no_conversion() {
    assert!(
        are_multiples::<ark_bn254::Fr, [u64; 4]>()
            && are_multiples::<ark_bls12_381::Fq, [u64; 6]>()
    );
}

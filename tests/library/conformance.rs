//! A short run through every kernel. With `POLYMUL_THOROUGH` it is the subset that runs on each further driver.

use polymul::{Field, Multiplier, Ring, Tuning, wgpu};

use crate::algebra::check_trees;
use crate::buffers::check_recordings;
use crate::columns::Matrices;
use crate::oracle::Case;
use crate::support::{BABY_BEAR, CPU, GPU, P, Subject, adapter, default_limits};
use crate::sweep::{is_thorough, sample};
use crate::transforms::check_transform;
use crate::wide::{self, BN254};

fn every_kernel(subject: &Subject) {
    let subjects = [&*CPU, subject];
    for len in [20, 2000, 3000, 12_000, 70_000] {
        Case::linear(len, len).check_mod(&subjects, BABY_BEAR);
    }
    Case::linear(600_000, 600_000).check_mod(&subjects, P);
    Case::linear(50_000, 100).check_mod(&subjects, 1_000_000_007);
    Case::negacyclic(1024).batch(9).check_mod(&subjects, 12289);
    Case::negacyclic(509).operands(200_000, 600).check_exact::<i64>(&subjects, 50);
    Case::cyclic(509).batch(3).check_mod(&subjects, 2048);
    Case::negacyclic(256).matrices(3, 5, 6).check_mod(&subjects, 8_380_417);
    Case::linear(5000, 3000).matrices(1, 2, 3).check_mod(&subjects, 1_000_000_007);
    Case::linear(20, 9).matrices(1, 300, 2).check_mod(&subjects, BABY_BEAR);
    // (2^k - 1)(2^j - 1) is 2^(k + j) - 2^k - 2^j + 1, and its carries run through many limbs.
    let expected = [&[1][..], &[0; 399], &[u64::MAX; 2600], &[u64::MAX - 1], &[u64::MAX; 399]];
    assert!(
        subject.ran(|m| m.multiply_limbs(&[u64::MAX; 3000], &[u64::MAX; 400])) == expected.concat()
    );
    check_recordings(subject, &[Case::negacyclic(509)], Ring::modulo(2048_u32), 2048);
    check_recordings(
        subject,
        &[Case::cyclic(512).batch(2)],
        Ring::modulo(u64::MAX - 58),
        u128::from(u64::MAX - 58),
    );
    for (prime, len) in [(17, 8), (P, 1 << 14), (4_293_918_721, 256)] {
        check_transform(subject, Field::new(prime, len).unwrap(), 2, 3, false);
    }
    check_trees(subject, BABY_BEAR, [100, 100]);
    check_trees(subject, u64::MAX - 58, [7, 8]);
    wide::check_algebra(subject, BN254, 20);
    wide::check_transform(subject, BN254, (64, 1, 1, 2));
    for (rows, added_bits) in [(4, 2), (1 << 9, 1), (1 << 13, 1)] {
        Matrices { rows, added_bits, ..Matrices::of_width(5) }.check(&[subject]);
    }
}

/// Compiling every kernel once more takes a minute. The sample has the three passes of a long product.
fn every_kernel_or_a_sample(subject: &Subject) {
    match is_thorough() {
        true => every_kernel(subject),
        false => Case::linear(3 << 14, 3 << 14).check_mod(&[&CPU, subject], P),
    }
}

#[test]
fn with_the_adapters_own_limits_and_features() {
    every_kernel(&GPU);
}

#[test]
fn in_the_tuning_for_64_bit_hardware() {
    every_kernel_or_a_sample(&Subject::gpu(Multiplier::builder().tuning(Tuning::Int64)));
}

#[test]
fn in_the_tuning_that_estimates_with_floats() {
    every_kernel_or_a_sample(&Subject::gpu(Multiplier::builder().tuning(Tuning::Floats)));
}

#[test]
fn at_default_limits_with_no_features() {
    every_kernel_or_a_sample(&Subject::with_limits(default_limits()));
}

#[test]
fn at_downlevel_limits() {
    every_kernel_or_a_sample(&Subject::with_limits(wgpu::Limits::downlevel_defaults()));
}

/// The tests above have every kernel at 8, 16 and 32 KiB, so here those sizes always take the sample.
#[test]
fn at_each_size_of_tile() {
    let limit = adapter().map_or(0, |it| it.limits().max_compute_workgroup_storage_size as usize);
    for bytes in sample(4, 0, [2048, 4096, 8192, 16384, 32768]).filter(|&bytes| bytes <= limit) {
        let subject = Subject::gpu(Multiplier::builder().tuning(Tuning::Amd).tile_bytes(bytes));
        assert_eq!(subject.multiplier.tile_bytes(), Ok(bytes));
        match is_thorough() && bytes < 8192 {
            true => every_kernel(&subject),
            false => Case::linear(3 << 11, 3 << 11).check_mod(&[&CPU, &subject], 1_000_000_007),
        }
    }
}

//! `prove_device` meets the shaders that recordings use, which products of slices may not.

use super::faults::{injector, product};
use super::on_gpu;
use crate::gpu::device::faults::Fault;
use crate::{Backend, Error, Field, Multiplier, Ring, Shape};

/// It is not prime, so a checked product needs a quotient, and a recording does not.
const MODULUS: u32 = 1_000_000_000;

fn miscompiling(rewrite: fn(String) -> String) -> Option<Multiplier> {
    let gpu = on_gpu(Backend::Gpu)?.build().unwrap();
    injector(&gpu).rewrite_shaders(rewrite);
    Some(gpu)
}

#[test]
fn a_shader_that_only_recordings_use_is_caught() {
    let rewrites: [fn(String) -> String; 2] = [
        |source| source.replace("residue.low = below(", "residue.low = ~below("),
        |source| source.replace("spectrum = params.out.b_base + ", "spectrum = 0u * "),
    ];
    for rewrite in rewrites {
        let Some(gpu) = miscompiling(rewrite) else { return };
        let shape = Shape::negacyclic(64);
        assert!(product(&gpu, MODULUS, (shape, 64), 0).is_ok());
        let plan = gpu.plan(Ring::modulo(MODULUS), shape).unwrap();
        assert_eq!(plan.prove_device(), Err(Error::Mismatch));
    }
}

#[test]
fn each_kind_of_transform_is_tried() {
    let wrong_way = |source: String| source.replace("seed.yyyy", "seed.xxxx");
    let Some(gpu) = miscompiling(wrong_way) else { return };
    let transform = gpu.transform(Field::new(257, 64).unwrap());
    assert!(transform.forward(&mut [1; 64]).is_ok());
    assert_eq!(transform.prove_device(), Err(Error::Mismatch));
    assert_eq!(transform.prove_device_for_extend(1), Err(Error::Mismatch));
}

#[test]
fn an_earlier_proof_does_not_pass_for_a_later_one() {
    let Some(gpu) = miscompiling(|source| source) else { return };
    let transform = gpu.transform(Field::new(257, 64).unwrap());
    assert_eq!(transform.prove_device_for_extend(1), Ok(()));
    injector(&gpu).set(Some(Fault::StaleBuffer));
    assert_eq!(transform.prove_device_for_extend(1), Err(Error::Mismatch));
}

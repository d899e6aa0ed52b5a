//! Every method of the trait, and a whole proof, against Plonky3's own transform.

#[path = "../../../tests/adapter/mod.rs"]
mod adapter;
#[path = "../examples/prove/stark.rs"]
mod stark;

use std::sync::Mutex;

use p3_baby_bear::BabyBear;
use p3_dft::{Layout, Radix2DitParallel, TwoAdicSubgroupDft};
use p3_field::extension::BinomialExtensionField;
use p3_field::{BasedVectorSpace, PrimeCharacteristicRing, PrimeField32, TwoAdicField};
use p3_koala_bear::KoalaBear;
use p3_matrix::Matrix;
use p3_matrix::dense::{RowMajorMatrix, RowMajorMatrixView, RowMajorMatrixViewMut};
use polymul::{Backend, Multiplier, Reason, last_report};
use polymul_plonky3::Dft;

fn backends() -> impl Iterator<Item = (Backend, Multiplier)> {
    let backends = [Backend::Cpu].into_iter().chain(adapter::adapter().map(|_| Backend::Gpu));
    backends.map(|backend| (backend, Multiplier::builder().backend(backend).build().unwrap()))
}

fn random<F: PrimeField32>(len: usize) -> Vec<F> {
    let mut rng = fastrand::Rng::with_seed(len as u64);
    (0..len).map(|_| F::from_u32(rng.u32(..))).collect()
}

/// The result of each method, as base elements. `V` is an extension of degree 4.
fn every_method<F: TwoAdicField + PrimeField32, V: BasedVectorSpace<F> + Clone + Send + Sync>(
    dft: &impl TwoAdicSubgroupDft<F>,
    [height, width, added_bits]: [usize; 3],
    shift: F,
) -> Vec<Vec<F>> {
    let (column, matrix) =
        (|| random::<F>(height), || RowMajorMatrix::new(random::<F>(height * width), width));
    let wide_column = || V::reconstitute_from_base(random(4 * height));
    let wide_matrix =
        || RowMajorMatrix::new(V::reconstitute_from_base(random(4 * height * width)), width);
    // Row 0 is the same in either layout.
    let blind = |rows: &mut RowMajorMatrixViewMut<'_, F>, _: Layout| rows.values[0] += F::ONE;
    let blocks = Mutex::new(vec![F::ZERO; (height * width) << added_bits]);
    let consume = |first: usize, rows: RowMajorMatrixView<'_, F>| {
        blocks.lock().unwrap()[first * width..][..rows.values.len()].copy_from_slice(rows.values);
    };

    let mut results = vec![
        dft.dft(column()),
        dft.coset_dft(column(), shift),
        dft.idft(column()),
        dft.lde(column(), added_bits),
        dft.coset_lde(column(), added_bits, shift),
        dft.idft_batch(matrix()).values,
        dft.coset_lde_batch_with_blocks(matrix(), added_bits, shift, blind, |_| consume)
            .to_row_major_matrix()
            .values,
        blocks.into_inner().unwrap(),
    ];
    let evaluations = [
        dft.dft_batch(matrix()),
        dft.coset_dft_batch(matrix(), shift),
        dft.lde_batch(matrix(), added_bits),
        dft.coset_lde_batch(matrix(), added_bits, shift),
        dft.coset_lde_batch_with_transform(matrix(), added_bits, shift, blind),
    ];
    results.extend(evaluations.map(|rows| rows.to_row_major_matrix().values));
    let mut wide = vec![
        dft.dft_algebra(wide_column()),
        dft.coset_dft_algebra(wide_column(), shift),
        dft.idft_algebra(wide_column()),
        dft.lde_algebra(wide_column(), added_bits),
        dft.coset_lde_algebra(wide_column(), added_bits, shift),
        dft.dft_algebra_batch(wide_matrix()).values,
        dft.coset_dft_algebra_batch(wide_matrix(), shift).values,
        dft.idft_algebra_batch(wide_matrix()).values,
        dft.lde_algebra_batch(wide_matrix(), added_bits).values,
        dft.coset_lde_algebra_batch(wide_matrix(), added_bits, shift).values,
    ];
    // A shift of zero has no inverse.
    if shift != F::ZERO {
        results.extend([
            dft.coset_idft(column(), shift),
            dft.coset_idft_batch(matrix(), shift).values,
        ]);
        wide.extend([
            dft.coset_idft_algebra(wide_column(), shift),
            dft.coset_idft_algebra_batch(wide_matrix(), shift).values,
        ]);
    }
    results.into_iter().chain(wide.into_iter().map(V::flatten_to_base)).collect()
}

fn check_field<F: TwoAdicField + PrimeField32, V: BasedVectorSpace<F> + Clone + Send + Sync>()
where
    Dft<F>: TwoAdicSubgroupDft<F>,
{
    for (backend, multiplier) in backends() {
        let (ours, theirs) = (Dft::<F>::new(multiplier), Radix2DitParallel::default());
        for log in 0..=10 {
            let sizes = [1 << log, [3, 1, 17, 5, 32][log % 5], (log + 1) % 4];
            let shift =
                [F::GENERATOR, F::NEG_ONE, F::ZERO, F::from_u32(123_456_789), F::GENERATOR, F::ONE]
                    [log % 6];
            let (actual, expected) = (
                every_method::<F, V>(&ours, sizes, shift),
                every_method::<F, V>(&theirs, sizes, shift),
            );
            assert_eq!(
                actual.iter().zip(&expected).position(|(x, y)| x != y),
                None,
                "{sizes:?} on the {backend}"
            );
            assert_eq!(last_report().unwrap().backend(), backend);
        }
    }
}

#[test]
fn baby_bear() {
    check_field::<BabyBear, BinomialExtensionField<BabyBear, 4>>();
}

#[test]
fn koala_bear() {
    check_field::<KoalaBear, BinomialExtensionField<KoalaBear, 4>>();
}

#[test]
fn the_proof_is_plonky3s_own() {
    let chains = stark::Chains { count: 5 };
    let (trace, ends) = chains.trace(1 << 9);
    let theirs = p3_uni_stark::prove(
        &stark::config(Radix2DitParallel::default()),
        &chains,
        trace.clone(),
        &ends,
    )
    .unwrap();
    for (backend, multiplier) in backends() {
        let config = stark::config(Dft::new(multiplier));
        let ours = p3_uni_stark::prove(&config, &chains, trace.clone(), &ends).unwrap();
        assert_eq!(last_report().unwrap().backend(), backend);
        assert!(serde_json::to_string(&ours).unwrap() == serde_json::to_string(&theirs).unwrap());
        p3_uni_stark::verify(&config, &chains, &ours, &ends).unwrap();
        assert!(p3_uni_stark::verify(&config, &chains, &ours, &[KoalaBear::ONE; 5]).is_err());
    }
}

#[test]
fn a_lost_device_is_a_panic_on_gpu_and_a_fallback_on_auto() {
    let Some(adapter) = adapter::adapter() else { return };
    let extend = |backend| {
        let builder = Multiplier::builder()
            .backend(backend)
            .adapter(adapter.get_info().name)
            .gpu_threshold(1);
        let multiplier = builder.build().unwrap();
        multiplier.device().unwrap().0.destroy();
        Dft::<BabyBear>::new(multiplier).lde(random(64), 1)
    };
    assert_eq!(extend(Backend::Auto), Radix2DitParallel::default().lde(random(64), 1));
    assert_eq!(last_report().unwrap().reason(), Reason::DeviceFailed);
    let panic = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| extend(Backend::Gpu)))
        .unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().starts_with("polymul: the GPU d"));
}

#[test]
#[should_panic(expected = "must be a power of two, and 3 is not one")]
fn a_bad_height_is_named() {
    Dft::<BabyBear>::default().dft(random(3));
}

//! The low-degree extension, with one added bit, over BabyBear.

use std::time::Instant;

use p3_baby_bear::BabyBear;
use p3_dft::{Radix2DFTSmallBatch, Radix2DitParallel, TwoAdicSubgroupDft};
use p3_field::{Field as _, PrimeCharacteristicRing, PrimeField32};
use p3_matrix::Matrix;
use p3_matrix::bitrev::BitReversibleMatrix;
use p3_matrix::dense::RowMajorMatrix;
use polymul::{Field, last_report};
use polymul_plonky3::Dft;

use crate::baseline::Baseline;
use crate::cpu::with_threads;
use crate::residues;
use crate::timing::{contestant, heading, ms, race, typical};

/// log2 of the rows, and the width.
const SIZES: [(u32, usize); 3] = [(14, 400), (18, 64), (20, 5)];

/// The time leaves out the copy of the input, which the call consumes.
fn extend(
    dft: &impl TwoAdicSubgroupDft<BabyBear>,
    matrix: &RowMajorMatrix<BabyBear>,
) -> (f64, RowMajorMatrix<BabyBear>) {
    let (copy, start) = (matrix.clone(), Instant::now());
    let extended =
        dft.coset_lde_batch(copy, 1, BabyBear::GENERATOR).bit_reverse_rows().to_row_major_matrix();
    (start.elapsed().as_secs_f64(), extended)
}

/// Both sides get as many threads as Plonky3 is built for.
pub fn against_plonky3() {
    if !cfg!(any(target_feature = "avx2", target_feature = "neon")) {
        return println!(
            "\nSKIPPED: the comparison with Plonky3, which needs `-C target-cpu=native` to use vectors."
        );
    }
    let threads = p3_maybe_rayon::prelude::current_num_threads();
    let plural = if threads == 1 { "" } else { "s" };
    heading(
        &format!("`coset_lde_batch` on {threads} thread{plural}, in ms"),
        &["Matrix", "polymul", "Radix2DitParallel", "Radix2DFTSmallBatch", "The better ÷ polymul"],
    );
    for (log, width) in SIZES {
        let values =
            residues(1, width << log, BabyBear::ORDER_U32).into_iter().map(BabyBear::from_u32);
        let matrix = RowMajorMatrix::new(values.collect(), width);
        let (ours, parallel, small) = (
            Dft::new(with_threads(threads)),
            Radix2DitParallel::default(),
            Radix2DFTSmallBatch::default(),
        );
        let expected = extend(&parallel, &matrix).1;
        assert!(extend(&ours, &matrix).1 == expected && extend(&small, &matrix).1 == expected);

        let mut samples = [const { Vec::new() }; 3];
        for _ in 0..9 {
            samples[0].push(extend(&ours, &matrix).0);
            samples[1].push(extend(&parallel, &matrix).0);
            samples[2].push(extend(&small, &matrix).0);
        }
        let times = typical(&samples);
        println!(
            "| 2^{log} × {width} | {} | {:.2} |",
            times.map(ms).join(" | "),
            times[1].min(times[2]) / times[0]
        );
    }
}

pub fn against_baseline() {
    const SHIFT: u32 = 31;
    let (m, adapter) = crate::gpu::gpu();
    heading(
        &format!("An extension on {adapter}, in ms"),
        &[
            "Matrix",
            "polymul",
            "radix-2 baseline",
            "Ratio",
            "Dispatches",
            "Global words for each of the result",
        ],
    );
    for (log, width) in SIZES {
        let (field, values) = (
            Field::new(BabyBear::ORDER_U32, 2 << log).unwrap(),
            residues(1, width << log, BabyBear::ORDER_U32),
        );
        let transform = m.transform(field).columns(width).coset(SHIFT).unwrap().bit_reversed();
        let baseline = Baseline::of_extension(m.device().unwrap(), field, width, SHIFT);
        assert!(transform.extend(1, &values).unwrap() == baseline.extend(&values));
        let report = last_report().unwrap();
        let times = race([
            contestant(|| transform.extend(1, &values)),
            contestant(|| baseline.extend(&values)),
        ]);
        println!(
            "| 2^{log} × {width} | {} | {:.2} | {} | {:.2} |",
            times.map(ms).join(" | "),
            times[1] / times[0],
            report.dispatches(),
            report.global_words() as f64 / (2 * values.len()) as f64
        );
    }
}

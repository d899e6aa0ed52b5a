//! Proves and verifies a STARK on polymul's transform and on Plonky3's, and times the transform's share.
//!
//! An argument gives log2 of the trace's rows. Plonky3's hash needs `-C target-cpu=native` to be fast.

mod stark;

use std::cell::Cell;
use std::time::{Duration, Instant};

use p3_dft::{Radix2DitParallel, TwoAdicSubgroupDft};
use p3_koala_bear::KoalaBear;
use p3_matrix::dense::RowMajorMatrix;
use polymul_plonky3::Dft;

use stark::{Chains, config};

type Trace = RowMajorMatrix<KoalaBear>;

thread_local! {
    static IN_TRANSFORMS: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

/// Adds up the time in a transform. The trait's other methods come down to these.
#[derive(Clone, Default)]
struct Timed<D>(D);

fn timed<R>(work: impl FnOnce() -> R) -> R {
    let (start, result) = (Instant::now(), work());
    IN_TRANSFORMS.set(IN_TRANSFORMS.get() + start.elapsed());
    result
}

impl<D: TwoAdicSubgroupDft<KoalaBear>> TwoAdicSubgroupDft<KoalaBear> for Timed<D> {
    type Evaluations = D::Evaluations;

    fn dft_batch(&self, matrix: Trace) -> D::Evaluations {
        timed(|| self.0.dft_batch(matrix))
    }

    fn coset_dft_batch(&self, matrix: Trace, shift: KoalaBear) -> D::Evaluations {
        timed(|| self.0.coset_dft_batch(matrix, shift))
    }

    fn idft_batch(&self, matrix: Trace) -> Trace {
        timed(|| self.0.idft_batch(matrix))
    }

    fn coset_idft_batch(&self, matrix: Trace, shift: KoalaBear) -> Trace {
        timed(|| self.0.coset_idft_batch(matrix, shift))
    }

    fn coset_lde_batch(
        &self,
        matrix: Trace,
        added_bits: usize,
        shift: KoalaBear,
    ) -> D::Evaluations {
        timed(|| self.0.coset_lde_batch(matrix, added_bits, shift))
    }
}

fn prove_and_verify(name: &str, dft: impl TwoAdicSubgroupDft<KoalaBear> + Sync, rows: usize) {
    let (chains, config) = (Chains { count: 64 }, config(Timed(dft)));
    let (trace, ends) = chains.trace(rows);

    let start = Instant::now();
    let proof = p3_uni_stark::prove(&config, &chains, trace, &ends).expect("the trace is valid");
    let (whole, part) = (start.elapsed(), IN_TRANSFORMS.take());
    p3_uni_stark::verify(&config, &chains, &proof, &ends).expect("the proof is valid");
    let share = 100.0 * part.div_duration_f64(whole);
    println!(
        "{name:18} proved in {whole:.0?}, with {part:.0?} ({share:.0}%) in the transform; verified"
    );
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let log_rows = std::env::args().nth(1).map_or(Ok(16), |text| text.parse())?;
    if !(1..=23).contains(&log_rows) {
        return Err("log2 of the rows must be from 1 to 23".into());
    }
    prove_and_verify("polymul", Dft::default(), 1 << log_rows);
    prove_and_verify("Radix2DitParallel", Radix2DitParallel::default(), 1 << log_rows);
    Ok(())
}

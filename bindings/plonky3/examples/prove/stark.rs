//! A STARK from Plonky3's own crates, on any transform.
//!
//! The statement is that some chains x -> x³ + 42, which start from 0, 1, 2 and so on, end in given values.

use p3_air::{Air, AirBuilder, BaseAir, WindowAccess};
use p3_challenger::DuplexChallenger;
use p3_commit::ExtensionMmcs;
use p3_dft::TwoAdicSubgroupDft;
use p3_field::extension::BinomialExtensionField;
use p3_field::{Field, PrimeCharacteristicRing};
use p3_fri::{FriParameters, TwoAdicFriPcs};
use p3_koala_bear::{KoalaBear, Poseidon2KoalaBear, default_koalabear_poseidon2_16};
use p3_matrix::dense::RowMajorMatrix;
use p3_merkle_tree::MerkleTreeMmcs;
use p3_symmetric::{PaddingFreeSponge, TruncatedPermutation};
use p3_uni_stark::StarkConfig;

const STEP: u8 = 42;

/// A column for each chain, and a row for each step.
pub struct Chains {
    pub count: usize,
}

impl Chains {
    /// The trace, and the values in its last row.
    pub fn trace(&self, rows: usize) -> (RowMajorMatrix<KoalaBear>, Vec<KoalaBear>) {
        let mut values: Vec<_> = (0..self.count).map(KoalaBear::from_usize).collect();
        for above in 0..(rows - 1) * self.count {
            values.push(values[above].cube() + KoalaBear::from_u8(STEP));
        }
        let ends = values[values.len() - self.count..].to_vec();
        (RowMajorMatrix::new(values, self.count), ends)
    }
}

impl<F> BaseAir<F> for Chains {
    fn width(&self) -> usize {
        self.count
    }

    fn num_public_values(&self) -> usize {
        self.count
    }
}

impl<Builder: AirBuilder> Air<Builder> for Chains {
    fn eval(&self, builder: &mut Builder) {
        let rows = builder.main();
        for chain in 0..self.count {
            let (value, next) = (rows.current_slice()[chain], rows.next_slice()[chain]);
            let end = builder.public_values()[chain];
            builder.when_first_row().assert_eq(value, Builder::Expr::from_usize(chain));
            builder
                .when_transition()
                .assert_eq(next, value.into().cube() + Builder::Expr::from_u8(STEP));
            builder.when_last_row().assert_eq(value, end);
        }
    }
}

type Permutation = Poseidon2KoalaBear<16>;
type Packing = <KoalaBear as Field>::Packing;
type Hash = PaddingFreeSponge<Permutation, 16, 8, 8>;
type Compress = TruncatedPermutation<Permutation, 2, 8, 16>;
type Commitments = MerkleTreeMmcs<Packing, Packing, Hash, Compress, 2, 8>;
type Challenge = BinomialExtensionField<KoalaBear, 4>;
type Pcs<D> =
    TwoAdicFriPcs<KoalaBear, D, Commitments, ExtensionMmcs<KoalaBear, Challenge, Commitments>>;
pub type Config<D> =
    StarkConfig<Pcs<D>, Challenge, DuplexChallenger<KoalaBear, Permutation, 16, 8>>;

/// No work is ground, so a proof depends on nothing but its trace.
pub fn config<D: TwoAdicSubgroupDft<KoalaBear>>(dft: D) -> Config<D> {
    let permutation = default_koalabear_poseidon2_16();
    let commitments =
        Commitments::new(Hash::new(permutation.clone()), Compress::new(permutation.clone()), 0);
    let fri = FriParameters {
        log_blowup: 1,
        log_final_poly_len: 0,
        max_log_arity: 1,
        num_queries: 100,
        batch_proof_of_work_bits: 0,
        commit_proof_of_work_bits: 0,
        query_proof_of_work_bits: 0,
        mmcs: ExtensionMmcs::new(commitments.clone()),
    };
    Config::new(Pcs::new(dft, commitments, fri), DuplexChallenger::new(permutation))
}

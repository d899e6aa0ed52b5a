//! Numbers too wide for a word: big integers, and floats scaled to integers.
//!
//! Each is cut into pieces, the pieces are multiplied exactly modulo some primes, and the residues are
//! joined into numbers again. `floats`, `integers` and `limbs` differ only in those two ends.

mod cutting;
mod joining;

use std::sync::Arc;

pub use joining::Joiner;

use super::multimodular::Multimodular;
use super::residues::PrimePlans;
use crate::arith::carries::Radix;
use crate::arith::crt::Crt;
use crate::arith::simd::Isa;
use crate::arith::words::{Format, Target};
use crate::host::Cache;
use crate::recipe::{Pieces, Sizes};
use crate::types::Result;

/// A way to cut numbers of some sizes, with all that is worked out from it.
pub struct Cut {
    pub sizes: Sizes,
    pub pieces: Pieces,
    pub plans: PrimePlans,
    /// For its digits only.
    pub crt: Crt,
    pub radix: Radix,
    /// What takes the place of pieces, for the latest moduli.
    pub(super) multimodular: Cache<Arc<Multimodular>>,
}

/// The latest cuts, which each count 1. They depend on the data, so no plan can keep them.
pub type Cuts = Cache<Arc<Cut>>;

impl Cut {
    pub(super) fn for_sizes(cuts: &Cuts, isa: Isa, sizes: Sizes) -> Result<Arc<Self>> {
        let make = || {
            let pieces = Pieces::cheapest(&sizes)?;
            let [a, b] = [0, 1].map(|side| low_format(&sizes, &pieces, side));
            let format = if a == b && pieces.is_long == [false; 2] { a } else { Format::U32 };
            let plans = PrimePlans::new(pieces.problem, pieces.basis, pieces.basis_for_all, format);
            let (crt, radix) =
                (Crt::new(isa, pieces.basis, Target::I128), Radix::new(isa, pieces.basis));
            let (sizes, multimodular) = (sizes.clone(), Cache::new(2));
            Ok((Arc::new(Self { sizes, pieces, plans, crt, radix, multimodular }), 1))
        };
        cuts.get_or_make(|cut| cut.sizes == sizes, make)
    }
}

/// How the low 64 bits of an operand's pieces are stored. Where both operands can be signed they are, so
/// that the backends can take them as they are.
pub fn low_format(sizes: &Sizes, pieces: &Pieces, side: usize) -> Format {
    let leaves_a_bit = sizes.bits[side].min(pieces.width.into()) < 64;
    Format { words: 2, signed: leaves_a_bit && sizes.signed != [false; 2] }
}

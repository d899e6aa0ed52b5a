//! Numbers too wide for a word: big integers, and floats scaled to integers.
//!
//! Each is cut into pieces, the pieces are multiplied exactly modulo some primes, and the residues are
//! joined into numbers again. `floats`, `integers` and `limbs` differ only in those two ends.

mod cutting;
mod floats;
mod integers;
mod joining;
mod limbs;

use std::sync::Arc;

use super::Engine;
use super::call::Call;
use super::residues::PrimePlans;
use crate::arith::carries::Radix;
use crate::arith::crt::Crt;
use crate::arith::words::{Format, Target};
use crate::gpu::device::Waiting;
use crate::host::Scratch;
use crate::recipe::{Pieces, Sizes};
use crate::types::{Report, Result};
use cutting::CutOperand;

/// A way to cut numbers of some sizes, with all that is worked out from it.
pub struct Cut {
    sizes: Sizes,
    pieces: Pieces,
    plans: PrimePlans,
    /// For its digits only.
    crt: Crt,
    radix: Radix,
}

impl Engine {
    fn cut_for(&self, sizes: Sizes) -> Result<Arc<Cut>> {
        let make = || {
            let (pieces, isa) = (Pieces::cheapest(&sizes)?, self.cpu.host.isa);
            let [a, b] = [0, 1].map(|side| low_format(&sizes, &pieces, side));
            let format = if a == b && pieces.is_long == [false; 2] { a } else { Format::U32 };
            let cut = Cut {
                sizes: sizes.clone(),
                pieces,
                plans: PrimePlans::new(pieces.problem, pieces.basis, format),
                crt: Crt::new(isa, pieces.basis, Target::I128, false),
                radix: Radix::new(isa, pieces.basis),
            };
            Ok((Arc::new(cut), 1))
        };
        self.recent_cuts.get_or_make(|cut| cut.sizes == sizes, make)
    }

    /// The residues of the product of each side's pieces. A square is cut and transformed only once.
    async fn multiply_pieces<'a>(
        &'a self,
        cut: &Cut,
        is_square: bool,
        cut_side: impl Fn(usize) -> Result<CutOperand<'a>>,
        waiting: Waiting,
    ) -> Result<(Scratch<'a>, Report)> {
        let (a, b) = (cut_side(0)?, (!is_square).then(|| cut_side(1)).transpose()?);
        self.residues(&cut.plans, [a.operand(), b.as_ref().unwrap_or(&a).operand()], waiting).await
    }
}

/// How the low 64 bits of an operand's pieces are stored. Where both operands can be signed they are, so
/// that the backends can take them as they are.
fn low_format(sizes: &Sizes, pieces: &Pieces, side: usize) -> Format {
    let leaves_a_bit = sizes.bits[side].min(pieces.width.into()) < 64;
    Format { words: 2, signed: leaves_a_bit && sizes.signed != [false; 2] }
}

impl Call<'_> {
    /// Whether both operands hold the same numbers, and are laid out alike.
    fn is_square(&self) -> bool {
        let ([a, b], cells) = (self.operands, &self.plan.layout.operands);
        a.words == b.words && a.integers == b.integers && cells[0] == cells[1]
    }

    fn sizes(&self, bits: [u64; 2], signed: [bool; 2], parts: usize) -> Sizes {
        let layout = &self.plan.layout;
        Sizes {
            problem: self.problem(),
            wanted: layout.result.degrees(),
            terms: layout.terms,
            bits,
            signed,
            parts,
            limb_terms: None,
        }
    }
}

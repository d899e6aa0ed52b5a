//! One item of a job, modulo one prime.
//!
//! The first stage is part of loading and the last is part of reading, so the item is two
//! independent pieces. A zero upper half then costs nothing, and `b` needs room for one piece only.

use super::Cpu;
use super::tree::{SecondBlock, Tree};
use crate::arith::modular;
use crate::arith::simd::{Direction, Factor, Leaves, Merge, Write};
use crate::host::{Fork, Residues};
use crate::recipe::Job;
use crate::types::Result;

/// The residue modulo x^`len` - `twist`, which is `node`.
#[derive(Clone, Copy)]
struct Piece {
    len: usize,
    node: usize,
    twist: u32,
    /// Cancels what the leaf products and the inverse stages multiply by.
    scale: Factor,
}

/// Where an item's second operand comes from.
#[derive(Clone, Copy)]
pub enum SecondOperand<'a> {
    Operand(Residues<'a>),
    Spectrum(&'a [u32]),
    /// It is the first operand.
    Square,
}

pub struct PrimeJob {
    job: Job,
    tree: Tree,
    pieces: [Piece; 2],
}

impl PrimeJob {
    pub fn new(cpu: &Cpu, job: Job, p: u32) -> Result<Self> {
        let (top, leaves) = (usize::from(job.negacyclic), job.len() / cpu.host.isa.lanes());
        let tree = cpu.tree(p, None, (top + 1) * leaves / 2)?;
        let scale = modular::to_montgomery(modular::inverse_of_len(leaves, p), p);
        let piece = |len, node: usize, scale| {
            let parent = tree.twiddles(Direction::Forward)[node / 2].value;
            let twist = if node.is_multiple_of(2) { parent } else { p - parent };
            Piece { len, node, twist, scale: Factor::new(scale, p) }
        };
        let second = if job.three_quarters {
            piece(job.len() / 4, 2, modular::add(scale, scale, p))
        } else {
            piece(job.len() / 2, 2 * top + 1, scale)
        };
        Ok(Self { job, pieces: [piece(job.len() / 2, 2 * top, scale), second], tree })
    }

    fn load(&self, fork: Fork, operand: Residues<'_>, piece: Piece, scale: u32, out: &mut [u32]) {
        self.tree.load(
            fork,
            Residues { period: piece.len, twist: piece.twist, ..operand },
            scale,
            out,
            piece.node,
        );
    }

    /// Fills `spectrum`, two words for each point, with `b` ready to multiply by.
    pub fn prepare(&self, fork: Fork, b: Residues<'_>, spectrum: &mut [u32], spare: &mut [u32]) {
        for (piece, spectrum) in self.pieces.into_iter().zip(spectrum.chunks_mut(self.job.len())) {
            let leaves = &mut spare[..piece.len];
            self.load(fork, b, piece, piece.scale.value, leaves);
            self.tree.finish_forward(fork, leaves, piece.node);
            let first = self.tree.first_leaf(piece.node, piece.len);
            self.tree.loops.expand_leaves(
                leaves,
                spectrum,
                self.tree.twiddles(Direction::Forward),
                first,
            );
        }
    }

    /// Fills `plane`, a word for each point, with the pieces of the product. `spare` holds a piece.
    pub fn multiply(
        &self,
        fork: Fork,
        a: Residues<'_>,
        b: SecondOperand<'_>,
        plane: &mut [u32],
        spare: &mut [u32],
    ) {
        let half = self.job.len() / 2;
        for (index, (piece, product)) in
            self.pieces.into_iter().zip(plane.chunks_mut(half)).enumerate()
        {
            self.load(fork, a, piece, 1, product);
            let b = match b {
                SecondOperand::Operand(b) => {
                    self.load(fork, b, piece, piece.scale.value, &mut spare[..piece.len]);
                    SecondBlock::Coefficients(&mut spare[..piece.len])
                }
                SecondOperand::Spectrum(words) => SecondBlock::Leaves(Leaves::Expanded(
                    &words[2 * index * half..][..2 * piece.len],
                )),
                SecondOperand::Square => SecondBlock::Leaves(Leaves::Same(piece.scale)),
            };
            self.tree.multiply(fork, product, b, piece.node);
        }
    }

    /// The result's coefficients from `start` on, folded. `spare` is as long as `out`.
    pub fn read(&self, plane: &[u32], start: usize, out: &mut [u32], spare: &mut [u32]) {
        self.join(plane, start, out);
        if let Some(wrap) = self.job.fold.filter(|wrap| start + wrap.len < plane.len()) {
            let (loops, wrapped) = (&self.tree.loops, &mut spare[..out.len()]);
            self.join(plane, start + wrap.len, wrapped);
            let sign = if wrap.negate { loops.modulus() - 1 } else { 1 };
            loops.scale(out, (&*wrapped).into(), sign, Write::Add);
        }
    }

    /// Recovers coefficients from the pieces u and v, which are half the residues.
    ///
    /// With three quarters, let y = x^(N/4) and i² = -1. Then u = u₀ + u₁y is modulo y² - 1, v is
    /// modulo y - i, and the product is (u₀ + t) + 2u₁y + (u₀ - t)y² for t = v - iu₁.
    fn join(&self, plane: &[u32], mut start: usize, mut out: &mut [u32]) {
        /// Short enough that the second pass of three quarters finds its rows in cache.
        const RUN: usize = 2048;
        let (loops, part_len) = (&self.tree.loops, self.pieces[1].len);
        let p = loops.modulus();
        let (u, v) = plane.split_at(self.pieces[0].len);
        while !out.is_empty() && start < plane.len() {
            let (part, offset) = (start >> part_len.ilog2(), start & (part_len - 1));
            let now;
            (now, out) = out.split_at_mut((part_len - offset).min(out.len()).min(RUN));
            let span = offset..offset + now.len();
            let (u0, v) = (&u[span.clone()], &v[span.clone()]);
            if self.job.three_quarters {
                let (u1, i) = (&u[part_len..][span], self.pieces[1].twist);
                match part {
                    0 => loops.merge(now, u0, v, Merge::Sum),
                    1 => loops.merge(now, u1, u1, Merge::Sum),
                    _ => loops.merge(now, u0, v, Merge::Difference),
                }
                if part != 1 {
                    loops.scale(now, u1.into(), if part == 0 { p - i } else { i }, Write::Add);
                }
            } else {
                let merge = match (part, self.job.negacyclic) {
                    (0, _) => Merge::Sum,
                    (_, false) => Merge::Difference,
                    (_, true) => Merge::ScaledDifference(self.tree.twiddles(Direction::Inverse)[1]),
                };
                loops.merge(now, u0, v, merge);
            }
            start += now.len();
        }
        out.fill(0);
    }
}

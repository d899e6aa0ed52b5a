//! One product by transforms on the CPU, modulo one prime.
//!
//! The points of a job are cut into pieces, each a node of the transform. Loading an operand reduces it
//! modulo a piece, and the pieces' products are joined at the end. So a zero upper half costs nothing, `b`
//! needs room for one piece only, and a product of any length takes about as many points as it has
//! coefficients.

use super::Cpu;
use super::halves::InHalves;
use super::piece::Piece;
use super::tree::{SecondBlock, Tree};
use crate::arith::modular;
use crate::arith::simd::{Direction, Factor, Leaves, Loops, MAX_LANES, Merge, Write};
use crate::arith::words::Format;
use crate::host::{Fork, Residues, strips_across};
use crate::recipe::Job;
use crate::types::Result;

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
    pieces: Vec<Piece>,
    halves: Option<InHalves>,
    /// Whether its transforms go on past the leaves, down to single points.
    pub reaches_points: bool,
}

/// A product of leaves takes as long as the stages within two leaves do. So those pay where each transform serves
/// more than one term in two, if `p` has the roots for them.
fn reaches_points(job: &Job, p: u32) -> bool {
    let [of_a, of_b, results] = job.matrices.entries();
    let transforms = of_a + results + if job.shares_b { 0 } else { of_b };
    let has_roots = job.log_len + u32::from(job.negacyclic) <= modular::two_adicity(p);
    has_roots && 2 * results.saturating_mul(job.matrices.inner) > transforms
}

/// The nodes of the table that `job` needs modulo `p`.
pub fn table_len(job: &Job, p: u32, lanes: usize) -> usize {
    let leaf = if reaches_points(job, p) { 1 } else { lanes };
    (usize::from(job.negacyclic) + 1) * job.len() / leaf / 2
}

impl PrimeJob {
    pub fn new(cpu: &Cpu, job: Job, format: Format, p: u32) -> Result<Self> {
        let lanes = cpu.host.isa.lanes();
        let tree = cpu.tree(p, None, table_len(&job, p, lanes))?;
        // Each operand of two words arrives over 2^32, and the leaf products divide by that once more.
        let mut scale =
            (0..2 * format.words - 1).fold(1, |scale, _| modular::to_montgomery(scale, p));
        let is_halved = job.is_complete() && job.piece_lens().count() == 2;
        if is_halved {
            scale = modular::mul(scale, modular::inverse_of_len(2, p), p);
        }

        let (mut pieces, mut start) = (Vec::new(), 0);
        for len in job.piece_lens() {
            let node = (usize::from(job.negacyclic) * job.len() + start) / len;
            let parent = tree.twiddles(Direction::Forward).get(node / 2).value;
            let twist = if node.is_multiple_of(2) { parent } else { p - parent };
            let own = modular::mul(scale, modular::inverse_of_len(len / lanes, p), p);
            let inverse_twist = tree.twiddles(Direction::Inverse).get(node / 2).value;
            let inverse_at_sibling = modular::mul(inverse_twist, p / 2, p);
            pieces.push(Piece {
                start,
                len,
                node,
                twist,
                inverse_at_sibling,
                entries: [1, own].map(|scale| tree.entry(node, scale)),
            });
            start += len;
            if !job.is_complete() {
                scale = modular::mul(scale, inverse_at_sibling, p);
            }
        }
        let halves = job.matrices.is_one().then(|| InHalves::new(cpu, &pieces, p)).flatten();
        Ok(Self { job, tree, pieces, halves, reaches_points: reaches_points(&job, p) })
    }

    pub fn loops(&self) -> &dyn Loops {
        &*self.tree.loops
    }

    /// Whether [`Self::multiply`] needs no `spare` for a square.
    pub fn squares_in_place(&self) -> bool {
        self.halves.is_none()
    }

    /// The same operand in one word a coefficient, as loading takes it. It stays as it is if `room` is empty.
    #[inline]
    pub fn narrowed<'a>(
        &self,
        fork: Fork,
        operand: Residues<'a>,
        room: &'a mut [u32],
    ) -> Residues<'a> {
        if room.is_empty() {
            return operand;
        }
        let (words, share) =
            (&mut room[..operand.input.len()], fork.share(operand.input.len(), MAX_LANES));
        fork.each(words.chunks_mut(share).zip(operand.input.chunks(share)), |(words, input)| {
            self.tree.loops.to_words(words, input)
        });
        Residues { input: (&*words).into(), ..operand }
    }

    fn load(&self, fork: Fork, operand: Residues<'_>, piece: &Piece, side: usize, out: &mut [u32]) {
        self.tree.load(fork, piece.residues_of(operand), piece.entries[side], out);
    }

    /// Fills `spectrum`, two words for each point, with `b` ready to multiply by.
    pub fn prepare(&self, fork: Fork, b: Residues<'_>, spectrum: &mut [u32], spare: &mut [u32]) {
        for (index, piece) in self.pieces.iter().enumerate() {
            if let Some(halves) = &self.halves {
                halves.prepare(&self.tree, (index, piece), b, &mut spectrum[2 * piece.start..]);
                continue;
            }
            let leaves = &mut spare[..piece.len];
            self.load(fork, b, piece, 1, leaves);
            self.tree.finish_forward(fork, leaves, piece.node);
            let (twiddles, first) = (
                self.tree.twiddles(Direction::Forward),
                self.tree.first_leaf(piece.node, piece.len),
            );
            self.tree.loops.expand_leaves(
                leaves,
                &mut spectrum[2 * piece.start..],
                twiddles,
                first,
            );
        }
    }

    /// Fills `plane`, a word for each point, with the product as [`Self::read`] takes it. `spare` holds
    /// the longest piece.
    pub fn multiply(
        &self,
        fork: Fork,
        a: Residues<'_>,
        b: SecondOperand<'_>,
        plane: &mut [u32],
        spare: &mut [u32],
    ) {
        for (index, piece) in self.pieces.iter().enumerate() {
            let product = &mut plane[piece.start..][..piece.len];
            if let Some(halves) = &self.halves {
                let prepared = match b {
                    SecondOperand::Spectrum(words) => &words[2 * piece.start..],
                    SecondOperand::Operand(b) => {
                        halves.prepare(&self.tree, (index, piece), b, spare)
                    }
                    SecondOperand::Square => halves.prepare(&self.tree, (index, piece), a, spare),
                };
                halves.multiply(&self.tree, piece, a, prepared, product);
                continue;
            }
            self.load(fork, a, piece, 0, product);
            let b = match b {
                SecondOperand::Operand(b) => {
                    self.load(fork, b, piece, 1, &mut spare[..piece.len]);
                    SecondBlock::Coefficients(&mut spare[..piece.len])
                }
                SecondOperand::Spectrum(words) => SecondBlock::Leaves(Leaves::Expanded(
                    &words[2 * piece.start..][..2 * piece.len],
                )),
                SecondOperand::Square => SecondBlock::Leaves(Leaves::Same(piece.entries[1].scale)),
            };
            self.tree.multiply(fork, product, b, piece.node);
        }
        if !self.job.is_complete() {
            self.join_pieces(fork, plane);
        }
    }

    /// Fills `spectrum`, a word for each point, with an entry of operand `side` of a sum.
    pub fn transform(&self, fork: Fork, entry: Residues<'_>, side: usize, spectrum: &mut [u32]) {
        for piece in &self.pieces {
            let words = &mut spectrum[piece.start..][..piece.len];
            self.load(fork, entry, piece, side, words);
            match self.reaches_points {
                true => self.tree.finish_at_points(fork, words, piece.node, piece.entries[0].scale),
                false => self.tree.finish_forward(fork, words, piece.node),
            }
        }
    }

    /// Fills `plane` as [`Self::multiply`] does, with the sum of the products of some spectra that end at leaves.
    pub fn add_up_leaves(
        &self,
        fork: Fork,
        terms: &[[&[u32]; 2]],
        plane: &mut [u32],
        spare: &mut [u32],
    ) {
        for piece in &self.pieces {
            let rooms = [&mut plane[piece.start..][..piece.len], &mut spare[..piece.len]];
            self.tree.add_up(fork, rooms, (terms, piece.start), piece.node);
        }
        if !self.job.is_complete() {
            self.join_pieces(fork, plane);
        }
    }

    /// The same from a sum that has been made at each point of the `plane`.
    pub fn turn_back(&self, fork: Fork, plane: &mut [u32]) {
        for piece in &self.pieces {
            self.tree.back_from_points(fork, &mut plane[piece.start..][..piece.len], piece.node);
        }
        if !self.job.is_complete() {
            self.join_pieces(fork, plane);
        }
    }

    /// Turns the residues of unequal pieces into coefficients, in place.
    ///
    /// As rows of the shortest piece's length, each column is a problem of its own, so that goes in
    /// strips that stay in cache.
    fn join_pieces(&self, fork: Fork, plane: &mut [u32]) {
        const STRIP: usize = 512;
        let row_len = self.pieces[self.pieces.len() - 1].len;
        let shares = strips_across(plane.chunks_mut(row_len), fork.share(row_len, STRIP));
        let steps = self.join_steps(row_len);
        fork.each(shares, |mut rows| {
            for start in (0..rows[0].len()).step_by(STRIP) {
                let strip = start..rows[0].len().min(start + STRIP);
                for &(to, from, factor) in &steps {
                    if let Ok([to, from]) = rows.get_disjoint_mut([to, from]) {
                        self.tree.loops.add_multiple(
                            &mut to[strip.clone()],
                            &from[strip.clone()],
                            factor,
                        );
                    }
                }
            }
        });
    }

    /// Each step adds a multiple of one row to another: (to, from, factor).
    ///
    /// With Pᵢ = x^len - twist for piece i, the product is g₀ + P₀·(g₁ + P₁·(g₂ + ...)). Modulo a later
    /// piece, Pᵢ is the constant -2·twist. So each gⱼ is its piece's residue less those of the gᵢ before
    /// it, over constants that loading has divided by already.
    fn join_steps(&self, row_len: usize) -> Vec<(usize, usize, Factor)> {
        let (p, mut steps) = (self.tree.loops.modulus(), Vec::new());
        let rows = |piece: &Piece| piece.start / row_len..(piece.start + piece.len) / row_len;
        for (j, piece) in self.pieces.iter().enumerate() {
            let mut weight = p - 1;
            for earlier in self.pieces[..j].iter().rev() {
                weight = modular::mul(weight, earlier.inverse_at_sibling, p);
                for (first, power) in
                    rows(earlier).step_by(rows(piece).len()).zip(modular::powers(piece.twist, p))
                {
                    let factor = Factor::new(modular::mul(weight, power, p), p);
                    steps.extend(rows(piece).zip(first..).map(|(to, from)| (to, from, factor)));
                }
            }
        }
        // From the inside out, gᵢ + Pᵢ·t is gᵢ - twist·t, and then t where it lies already.
        for piece in self.pieces.iter().rev() {
            let factor = Factor::new(p - piece.twist, p);
            steps.extend(
                rows(piece)
                    .zip(rows(piece).end..self.job.points / row_len)
                    .map(|(to, from)| (to, from, factor)),
            );
        }
        steps
    }

    /// The result's coefficients from `start` on, folded. `spare` is as long as `out`.
    pub fn read(&self, plane: &[u32], start: usize, out: &mut [u32], spare: &mut [u32]) {
        self.unfolded(plane, start, out);
        if let Some(wrap) = self.job.fold.filter(|wrap| start + wrap.len < plane.len()) {
            let (loops, wrapped) = (&self.tree.loops, &mut spare[..out.len()]);
            self.unfolded(plane, start + wrap.len, wrapped);
            let sign = if wrap.negate { loops.modulus() - 1 } else { 1 };
            loops.scale(out, (&*wrapped).into(), sign, Write::Add);
        }
    }

    /// Two equal pieces are joined here, by the last inverse stage.
    fn unfolded(&self, plane: &[u32], start: usize, out: &mut [u32]) {
        let (loops, start) = (&self.tree.loops, start.min(plane.len()));
        let (out, beyond) = out.split_at_mut(out.len().min(plane.len() - start));
        beyond.fill(0);
        let (half, len) = (plane.len() / 2, out.len());
        if self.pieces[0].len != half {
            return loops.merge(out, &plane[start..][..len], &plane[start..][..len], Merge::First);
        }

        let (u, v) = plane.split_at(half);
        let (low, high) = out.split_at_mut(len.min(half.saturating_sub(start)));
        let difference = match self.job.negacyclic {
            true => Merge::ScaledDifference(self.tree.twiddles(Direction::Inverse).get(1)),
            false => Merge::Difference,
        };
        for (out, at, merge) in
            [(low, start.min(half), Merge::Sum), (high, start.saturating_sub(half), difference)]
        {
            loops.merge(out, &u[at..][..out.len()], &v[at..][..out.len()], merge);
        }
    }
}

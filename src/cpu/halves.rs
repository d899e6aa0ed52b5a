//! Products modulo a prime below 2^14, which are made in 16 bits. None is long enough to share between threads.

use super::Cpu;
use super::piece::Piece;
use super::tree::Tree;
use crate::arith::modular;
use crate::arith::simd::Direction;
use crate::arith::simd::halves::{self, HalfLoops, Node, Scale};
use crate::host::Residues;

pub struct InHalves {
    loops: Box<dyn HalfLoops>,
    /// The second operand's, in each piece.
    scales: Vec<Scale>,
}

impl InHalves {
    pub fn new(cpu: &Cpu, pieces: &[Piece], p: u32) -> Option<Self> {
        let suits = pieces.iter().all(|piece| halves::suit(p, piece.len));
        let loops = suits.then(|| cpu.host.isa.half_loops(p))??;
        // In words, the leaves would divide by 2^32, and the inverse stages multiply by their number.
        let scale = |piece: &Piece| {
            let leaves = (piece.len / cpu.host.isa.lanes()) as u32;
            let factor = modular::mul(piece.entries[1].scale.value, leaves, p);
            Scale::for_product(modular::from_montgomery(factor, p), piece.len, p)
        };
        Some(Self { loops, scales: pieces.iter().map(scale).collect() })
    }

    /// Makes `b` ready to multiply by, in the piece of that `index`. It takes a word of `room` for each point.
    #[inline]
    pub fn prepare<'a>(
        &self,
        tree: &Tree,
        (index, piece): (usize, &Piece),
        b: Residues<'_>,
        room: &'a mut [u32],
    ) -> &'a [u32] {
        let out = &mut room[..piece.len];
        self.loops.expand(
            words_of(tree, piece, b, out),
            out,
            self.scales[index],
            node(tree, piece),
        );
        out
    }

    /// As [`Tree::multiply`] leaves it.
    #[inline]
    pub fn multiply(
        &self,
        tree: &Tree,
        piece: &Piece,
        a: Residues<'_>,
        prepared: &[u32],
        out: &mut [u32],
    ) {
        self.loops.multiply(words_of(tree, piece, a, out), out, prepared, node(tree, piece));
    }
}

/// An operand's words in a `piece`, if it has just those. If not, they are put in `room`.
#[inline]
fn words_of<'a>(
    tree: &Tree,
    piece: &Piece,
    operand: Residues<'a>,
    room: &mut [u32],
) -> Option<&'a [u32]> {
    let residues = piece.residues_of(operand);
    let given = residues.borrowed(0, piece.len);
    if given.is_none() {
        residues.read_words(&*tree.loops, 0, room);
    }
    given
}

#[inline]
fn node<'a>(tree: &'a Tree, piece: &Piece) -> Node<'a> {
    let twiddles = [Direction::Forward, Direction::Inverse].map(|it| tree.twiddles(it));
    Node { index: piece.node, twiddles }
}

//! From a product of pieces to numbers. The CRT and the carries run on one strip while it is in cache.

use std::ops::Range;

use super::Cut;
use crate::arith::carries::{self, Carries, TOP_LIMBS, VALUE_LIMBS, ValueRows};
use crate::arith::crt::STRIP;
use crate::arith::limbs;
use crate::host::{self, Host, Scratch};
use crate::numbers::residues::Exact;
use crate::recipe::{Run, Section};
use crate::types::Result;

/// Reads the pieces of a product, best in rising order.
pub struct Joiner<'a> {
    cut: &'a Cut,
    product: &'a Exact<'a>,
    digits: Scratch<'a>,
    values: Scratch<'a>,
    /// The pieces whose values are at hand.
    strip: Range<usize>,
}

impl<'a> Joiner<'a> {
    pub fn new(host: &'a Host, cut: &'a Cut, product: &'a Exact<'a>) -> Result<Self> {
        let digits = host.pool.take(cut.pieces.basis.primes().len() * STRIP)?;
        Ok(Self {
            cut,
            product,
            digits,
            values: host.pool.take(size_of::<ValueRows>() / 4)?,
            strip: 0..0,
        })
    }

    /// Some values, and the places in them of as many of `pieces` as are at hand: at least the first.
    #[inline(always)]
    fn values(&mut self, pieces: Range<usize>) -> (&ValueRows, Range<usize>) {
        if !self.strip.contains(&pieces.start) {
            self.load(pieces.start);
        }
        let places =
            pieces.start - self.strip.start..pieces.end.min(self.strip.end) - self.strip.start;
        (&bytemuck::cast_slice(&self.values)[0], places)
    }

    fn load(&mut self, start: usize) {
        let row_len = self.cut.pieces.problem.total_out_len();
        self.strip = start..row_len.min(start + STRIP);
        let (len, values) = (self.strip.len(), &mut bytemuck::cast_slice_mut(&mut self.values)[0]);
        match *self.product {
            Exact::Residues(ref rows) => {
                for (digits, row) in self.digits.chunks_mut(STRIP).zip(rows.chunks(row_len)) {
                    digits[..len].copy_from_slice(&row[self.strip.clone()]);
                }
                self.cut.crt.make_digits(&mut self.digits, len);
                self.cut.radix.write(&self.digits, len, values);
            }
            Exact::Integers(ref words, width) => {
                carries::widen(&words[start * width..][..len * width], width, values)
            }
        }
    }

    /// Adds up `pieces`. The whole limbs that they span go to `out`, and the rest is returned.
    pub fn join(&mut self, mut pieces: Range<usize>, out: &mut [u64]) -> [u64; TOP_LIMBS] {
        let mut carries = Carries::new(self.cut.pieces.width, out);
        while !pieces.is_empty() {
            let (values, places) = self.values(pieces.clone());
            pieces.start += places.len();
            carries.add(values, places);
        }
        carries.finish()
    }

    /// The product of real numbers that starts at piece `first`, in two's complement.
    fn real(&mut self, first: usize, out: &mut [u64]) {
        let (whole, top) = out.split_at_mut(out.len() - TOP_LIMBS);
        top.copy_from_slice(&self.join(first..first + self.cut.pieces.in_product(), whole));
    }

    /// The real and the imaginary part, in `room` for three numbers. The product is a polynomial of three
    /// terms in i, and i² is -1.
    fn complex<'r>(&mut self, first: usize, room: &'r mut [u64]) -> [&'r mut [u64]; 2] {
        let (len, step) = (room.len() / 3, self.cut.pieces.in_product());
        for (power, term) in room.chunks_mut(len).enumerate() {
            self.real(first + power * step, term);
        }
        let (real, rest) = room.split_at_mut(len);
        let (imaginary, squared) = rest.split_at_mut(len);
        limbs::subtract(real, squared);
        [real, imaginary]
    }
}

/// Makes one of a caller's real numbers, from its item of the batch, and its sign and magnitude.
pub trait Writer<T>: Fn(usize, (bool, &[u64]), &mut T) -> Result<()> + Sync {}
impl<T, F: Fn(usize, (bool, &[u64]), &mut T) -> Result<()> + Sync> Writer<T> for F {}

impl Cut {
    /// Gives a `writer` each real number of the result's `cells`, with its place in `out`.
    #[inline]
    pub fn join<T: Send>(
        &self,
        host: &Host,
        product: &Exact<'_>,
        cells: Section<'_>,
        out: &mut [T],
        writer: &impl Writer<T>,
    ) -> Result<()> {
        let (pieces, parts) = (&self.pieces, self.sizes.parts);
        let limb_count = pieces.whole_limbs(pieces.in_product()) + TOP_LIMBS;
        host.threads.run(product.words(), |fork| {
            fork.each_part(out, parts, 1, |first_cell, mut out| {
                let mut joiner = Joiner::new(host, self, product)?;
                let mut room = host::zeroed((2 * parts - 1) * limb_count)?;
                for run in cells.runs(first_cell..first_cell + out.len() / parts) {
                    let own;
                    (own, out) = out.split_at_mut(run.len * parts);
                    self.join_run(&mut joiner, &run, &mut room, own, writer)?;
                }
                Ok(())
            })
        })
    }

    #[inline(always)]
    fn join_run<T>(
        &self,
        joiner: &mut Joiner<'_>,
        run: &Run,
        room: &mut [u64],
        out: &mut [T],
        writer: &impl Writer<T>,
    ) -> Result<()> {
        let (stride, parts) = (self.pieces.stride, self.sizes.parts);
        let start = run.item * self.pieces.problem.out_len() + run.degree * stride;
        if stride == 1 {
            // Each is one piece, and there is nothing to carry.
            let (mut done, len) = (0, out.len());
            while done < len {
                let (values, places) = joiner.values(start + done..start + len);
                let out = &mut out[done..][..places.len()];
                done += out.len();
                for (place, out) in places.zip(out) {
                    let number =
                        &mut std::array::from_fn::<_, VALUE_LIMBS, _>(|limb| values[limb][place]);
                    writer(run.item, (limbs::make_positive(number), number), out)?;
                }
            }
            return Ok(());
        }
        for (cell, out) in out.chunks_exact_mut(parts).enumerate() {
            let first = start + cell * stride;
            if parts == 1 {
                joiner.real(first, room);
                writer(run.item, (limbs::make_positive(room), room), &mut out[0])?;
            } else {
                for (part, out) in joiner.complex(first, room).into_iter().zip(out) {
                    writer(run.item, (limbs::make_positive(part), part), out)?;
                }
            }
        }
        Ok(())
    }
}

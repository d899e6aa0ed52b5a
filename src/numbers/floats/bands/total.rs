//! One result's exact sum so far, in five limbs however far down the bands go.

use super::patches::BAND;
use crate::arith::floats::Precision;
use crate::arith::limbs;

const LIMBS: usize = 5;

#[derive(Clone, Copy, bytemuck::Zeroable)]
pub struct Total {
    /// In two's complement, and in units of the present depth's last bit.
    limbs: [u64; LIMBS],
    /// The limbs that have been cut out below the leading bits, which are worth so much more.
    cut_limbs: u8,
    pub is_open: bool,
}

impl Total {
    /// One depth adds less than 2^188 in all.
    pub fn add(&mut self, is_negative: bool, magnitude: &[u64]) {
        let add = if is_negative { limbs::subtract } else { limbs::add };
        add(&mut self.limbs, magnitude);
    }

    /// The float's bits, if all numbers within 2^`error` units of it give the same. A unit is 2^`exponent`.
    pub fn rounded(&self, precision: Precision, exponent: i64, error: Option<u32>) -> Option<u64> {
        let exponent = exponent + BAND * i64::from(self.cut_limbs);
        let error: [u64; 2] = bytemuck::cast(error.map_or(0_u128, |error| 1 << error));
        let [low, high] = [true, false].map(|is_negative| {
            let mut end = *self;
            end.add(is_negative, &error);
            precision.round((limbs::make_positive(&mut end.limbs), &end.limbs), exponent, None)
        });
        (low == high).then_some(low)
    }

    /// Makes room for the next depth, if an error below 2^126 has left it open.
    ///
    /// A total past 2^254 is then a tie, which is a multiple of 2^200, and a rest of two limbs. Only the rest's sign
    /// can matter, so it alone moves up, over a limb that merely repeats that sign.
    pub fn descend(&mut self) {
        let [l0, l1, l2, l3, l4] = self.limbs;
        let sign = (l4.cast_signed() >> 63).cast_unsigned();
        if l4 == sign && (l3 ^ sign) >> 62 == 0 {
            self.limbs = [0, l0, l1, l2, l3];
        } else {
            (self.limbs, self.cut_limbs) = ([0, l0, l1, l3, l4], self.cut_limbs + 1);
        }
    }

    pub fn is_zero(&self) -> bool {
        self.limbs == [0; LIMBS]
    }
}

//! Finds a point that comes more than once in a list.

use crate::algebra::rows::STRIP;
use crate::arith::field::Value;
use crate::host;
use crate::types::Result;

/// The least such point. To sort every point would be a third of the host's work for a tree on a GPU, so only those
/// are sorted that share their hash with another, which is one in nine at most if all differ.
pub fn least_repeat<R: Value>(points: &[R]) -> Result<Option<R>> {
    /// The fraction of the golden ratio, in 64 bits.
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    // Each hash has a bit in two words: whether it has come, and whether it has come again.
    let mut marks = host::zeroed::<[u32; 2]>((points.len() / 4).next_power_of_two())?;
    let shift = u64::BITS - (32 * marks.len() as u64).ilog2();
    let place = |point: &R| {
        let mix = |mixed: u64, &word: &u32| (mixed ^ u64::from(word)).wrapping_mul(MIXER);
        let hash = point.words().iter().fold(0, mix) >> shift;
        ((hash / 32) as usize, 1 << (hash % 32))
    };
    for strip in points.chunks(STRIP) {
        host::checkpoint()?;
        for (word, bit) in strip.iter().map(place) {
            let [once, again] = marks[word];
            marks[word] = [once | bit, again | once & bit];
        }
    }
    let mut suspects = Vec::new();
    for strip in points.chunks(STRIP) {
        host::checkpoint()?;
        host::reserve(&mut suspects, strip.len())?;
        suspects
            .extend(strip.iter().filter(|point| marks[place(point).0][1] & place(point).1 != 0));
    }
    suspects.sort_unstable_by(R::order);
    Ok(suspects.windows(2).find(|pair| pair[0] == pair[1]).map(|pair| pair[0]))
}

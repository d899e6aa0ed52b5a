//! Points that come more than once.

use crate::algebra::Word;
use crate::host;
use crate::types::{Error, Result};

/// Each once, in rising order.
pub fn distinct<W: Word>(mut points: Vec<W>) -> Vec<W> {
    points.sort_unstable_by_key(|&point| point.into());
    points.dedup_by_key(|point| (*point).into());
    points
}

pub fn has_repeats<W: Word>(points: &[W]) -> Result<bool> {
    let suspects = suspects(points)?;
    Ok(suspects.len() > distinct(suspects).len())
}

/// The error names the least point that repeats.
pub fn refuse_repeats<W: Word>(points: &[W]) -> Result<()> {
    let mut suspects = suspects(points)?;
    suspects.sort_unstable_by_key(|&point| point.into());
    let Some(pair) = suspects.windows(2).find(|pair| pair[0].into() == pair[1].into()) else {
        return Ok(());
    };
    let point = pair[0].into();
    let mut places = (0..points.len()).filter(|&index| points[index].into() == point);
    let [first, second] = [(); 2].map(|()| places.next().unwrap_or(0));
    Err(Error::RepeatedPoint { point, first, second })
}

/// All that repeat, and few others. To sort every point would be a third of the host's work for a tree on a GPU.
fn suspects<W: Word>(points: &[W]) -> Result<Vec<W>> {
    // The fractions of the golden ratio and of √3, in 64 bits.
    colliding(&colliding(points, 0x9e37_79b9_7f4a_7c15)?, 0xbb67_ae85_84ca_a73b)
}

/// Those that share their hash with another, which is about one in five if all differ.
fn colliding<W: Word>(points: &[W], mixer: u64) -> Result<Vec<W>> {
    let words = (points.len() / 8).next_power_of_two();
    let place = |point: W| {
        let hash = point.into().wrapping_mul(mixer) >> (59 - words.ilog2());
        ((hash / 32) as usize, 1 << (hash % 32))
    };
    let mut marks = host::zeroed::<u32>(words)?;
    let latecomers = filtered(points, |point| {
        let (word, bit) = place(point);
        let before = marks[word];
        marks[word] = before | bit;
        before & bit != 0
    })?;
    marks.fill(0);
    latecomers.into_iter().map(place).for_each(|(word, bit)| marks[word] |= bit);
    filtered(points, |point| {
        let (word, bit) = place(point);
        marks[word] & bit != 0
    })
}

/// The answers are gathered as bits first, so that no branch or address waits for one that has missed the cache.
fn filtered<W: Word>(points: &[W], mut is_kept: impl FnMut(W) -> bool) -> Result<Vec<W>> {
    let mut kept = Vec::new();
    for block in points.chunks(1 << 12) {
        host::checkpoint()?;
        host::reserve(&mut kept, block.len())?;
        for run in block.chunks(64) {
            let mut bits =
                run.iter().rfold(0, |bits, &point| bits << 1 | u64::from(is_kept(point)));
            while bits != 0 {
                kept.push(run[bits.trailing_zeros() as usize]);
                bits &= bits - 1;
            }
        }
    }
    Ok(kept)
}

//! Finds the points that come more than once in a list.

use crate::arith::field::Value;
use crate::host;
use crate::types::{Error, Result};

/// Each once, in rising order.
pub fn distinct<R: Value>(mut points: Vec<R>) -> Vec<R> {
    points.sort_unstable_by(R::order);
    points.dedup();
    points
}

pub fn has_repeats<R: Value>(points: &[R]) -> Result<bool> {
    let suspects = suspects(points)?;
    Ok(suspects.len() > distinct(suspects).len())
}

/// The error names the least point that repeats.
pub fn refuse_repeats<R: Value>(points: &[R]) -> Result<()> {
    let mut suspects = suspects(points)?;
    suspects.sort_unstable_by(R::order);
    let Some(pair) = suspects.windows(2).find(|pair| pair[0] == pair[1]) else {
        return Ok(());
    };
    let point = pair[0];
    let mut places = (0..points.len()).filter(|&index| points[index] == point);
    let [first, second] = [(); 2].map(|()| places.next().unwrap_or(0));
    let (point, decimal) = point.for_an_error(u64::MAX);
    Err(Error::RepeatedPoint { point, decimal, first, second })
}

/// All that repeat, and few others. To sort every point would be a third of the host's work for a tree on a GPU.
fn suspects<R: Value>(points: &[R]) -> Result<Vec<R>> {
    // The fractions of the golden ratio and of √3, in 64 bits.
    colliding(&colliding(points, 0x9e37_79b9_7f4a_7c15)?, 0xbb67_ae85_84ca_a73b)
}

/// Those that share their hash with another, which is about one in five if all differ.
fn colliding<R: Value>(points: &[R], mixer: u64) -> Result<Vec<R>> {
    let words = (points.len() / 8).next_power_of_two();
    let place = |point: R| {
        let mixed = point
            .words()
            .iter()
            .fold(0_u64, |mixed, &word| (mixed ^ u64::from(word)).wrapping_mul(mixer));
        let hash = mixed >> (59 - words.ilog2());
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
fn filtered<R: Value>(points: &[R], mut is_kept: impl FnMut(R) -> bool) -> Result<Vec<R>> {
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

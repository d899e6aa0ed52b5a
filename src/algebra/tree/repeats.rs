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

/// Those that share their hash with another, which is about one in ten if all differ. To sort them all would be a
/// third of the host's work for a tree on a GPU.
fn suspects<W: Word>(points: &[W]) -> Result<Vec<W>> {
    /// 2^64 over the golden ratio.
    const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;
    let words = (points.len() / 4).next_power_of_two();
    let place = |point: W| {
        let hash = point.into().wrapping_mul(MIXER) >> (59 - words.ilog2());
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

/// Each is written whether or not it is kept, since a branch would often be mispredicted.
fn filtered<W: Word>(points: &[W], mut is_kept: impl FnMut(W) -> bool) -> Result<Vec<W>> {
    const RUN: usize = 1 << 10;
    let (mut all, mut found) = (Vec::new(), [W::of(0); RUN]);
    for run in points.chunks(RUN) {
        host::checkpoint()?;
        let mut count = 0;
        for &point in run {
            found[count] = point;
            count += usize::from(is_kept(point));
        }
        host::reserve(&mut all, count)?;
        all.extend(&found[..count]);
    }
    Ok(all)
}

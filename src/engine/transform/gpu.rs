//! A transform on the GPU, in parts. The device has the next part in hand while the host checks this one.

use std::ops::Range;

use crate::engine::{STRIP, Tools};
use crate::gpu::device::Tally;
use crate::gpu::program::{self, Geometry, PART_POINTS};
use crate::host;
use crate::placement::Attempt;
use crate::recipe::Transform;
use crate::types::{Error, Result, Verify};

/// Some matrices of a batch, or else some columns of one.
struct PartOfMatrices {
    items: Range<usize>,
    columns: Range<usize>,
}

impl PartOfMatrices {
    /// All parts but the last of the batch, or of a matrix, are of one size.
    fn all(transform: &Transform, count: usize, geometry: Geometry) -> Vec<Self> {
        let (len, width) = (transform.len(), transform.width);
        let columns = width.div_ceil(width.div_ceil((geometry.max_words / len).max(1)));
        let parts = (count * len * width / PART_POINTS).max(1);
        let items = count.div_ceil(parts).min(geometry.max_words / (len * width)).max(1);
        let ranges = |all: usize, step: usize| {
            (0..all).step_by(step).map(move |start| start..all.min(start + step))
        };
        let of_items = |items: Range<usize>| {
            ranges(width, columns).map(move |columns| Self { items: items.clone(), columns })
        };
        ranges(count, items).flat_map(of_items).collect()
    }

    fn size(&self) -> [usize; 2] {
        [self.items.len(), self.columns.len()]
    }

    /// The words of the rows that go up or down together. There are enough to share the cost of each column's sums.
    fn strip(&self) -> usize {
        const LEAST_ROWS: usize = 16;
        (STRIP / self.columns.len()).next_power_of_two().max(LEAST_ROWS) * self.columns.len()
    }

    /// Where its whole matrices lie, if each has that many `words`.
    fn span(&self, words: usize) -> Range<usize> {
        self.items.start * words..self.items.end * words
    }
}

pub async fn transform(
    Tools { cpu, verifier, waiting, .. }: Tools<'_>,
    attempt: &mut Attempt,
    geometry: Geometry,
    transform: &Transform,
    input: &[u32],
    out: &mut [u32],
) -> Result<()> {
    let (pool, width) = (&cpu.host.pool, transform.width);
    let (input_words, out_words) = (transform.input_len() * width, transform.len() * width);
    let parts = PartOfMatrices::all(transform, out.len() / out_words, geometry);
    let narrowed = |part: &PartOfMatrices| Transform { width: part.columns.len(), ..*transform };
    let [full, last] = [&parts[0], &parts[parts.len() - 1]].map(|part| {
        program::transform::program(geometry, &narrowed(part), part.items.len()).if_it_fits()
    });
    let (full, last) = (full?, last?);
    let gpu = &attempt.gpu_for([&full, &last])?;

    // A part that has only some of the columns is gathered on its way up, and scattered on its way down.
    let room_for = |part: &PartOfMatrices, rows: usize| {
        (part.columns.len() < width).then(|| pool.take(rows * part.columns.len())).transpose()
    };
    let start = |part: &PartOfMatrices| {
        let (whole, mut picked) =
            (&input[part.span(input_words)], room_for(part, transform.input_len())?);
        let rows = picked.iter_mut().flat_map(|picked| picked.chunks_mut(part.columns.len()));
        rows.zip(whole.chunks(width))
            .for_each(|(to, row)| to.copy_from_slice(&row[part.columns.clone()]));
        let program = if part.size() == parts[0].size() { &full } else { &last };
        let check = verifier.map(|it| it.of_transform(cpu, &narrowed(part), part.items.len()));
        let (mut check, loading) = (check.transpose()?, gpu.load(program, &[], waiting)?);
        loading.upload(0, &[picked.as_deref().unwrap_or(whole)], part.strip(), |rows| {
            check.iter_mut().for_each(|check| check.read_input(rows));
        })?;
        Ok::<_, Error>((loading.submit()?, check))
    };

    let (mut ahead, mut tally) = (None, Tally::default());
    for (index, part) in parts.iter().enumerate() {
        let (run, mut check) = ahead.take().map_or_else(|| start(part), Ok)?;
        ahead = parts.get(index + 1).map(start).transpose()?;

        let (out, mut narrow) = (&mut out[part.span(out_words)], room_for(part, transform.len())?);
        let (result, returned) =
            (narrow.as_deref_mut().unwrap_or(out), run.finish(&mut tally).await?);
        for (start, rows) in (0..).step_by(part.strip()).zip(result.chunks_mut(part.strip())) {
            host::checkpoint()?;
            returned.copy(start, rows);
            check.iter_mut().for_each(|check| check.read_output(rows));
        }
        check.map_or(Ok(()), |check| check.conclude())?;

        let rows = narrow.iter().flat_map(|narrow| narrow.chunks(part.columns.len()));
        rows.zip(out.chunks_mut(width))
            .for_each(|(from, row)| row[part.columns.clone()].copy_from_slice(from));
    }
    attempt.report.work += tally.work;
    attempt.report.verified = verifier.map_or(Verify::Off, |_| Verify::Quick);
    Ok(())
}

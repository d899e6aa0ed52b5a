//! A transform on the GPU, in parts. The device has the next part in hand while the host checks this one.

use std::ops::Range;

use super::Engine;
use super::attempt::Attempt;
use crate::gpu::device::{Gpu, Run};
use crate::gpu::program::{self, Geometry, PART_POINTS};
use crate::host::Scratch;
use crate::recipe::Transform;
use crate::types::{Error, Result, Verify};

/// Some matrices of a batch, or else some columns of one.
struct Part {
    items: Range<usize>,
    columns: Range<usize>,
}

impl Part {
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

    /// Where its whole matrices lie, if each has that many `words`.
    fn span(&self, words: usize) -> Range<usize> {
        self.items.start * words..self.items.end * words
    }
}

impl<'a> Attempt<'a> {
    pub(super) async fn transform_on(
        &mut self,
        gpu: &Gpu,
        geometry: Geometry,
        transform: &Transform,
        input: &[u32],
        out: &mut [u32],
    ) -> Result<()> {
        let (pool, width, waiting) = (&self.host().pool, transform.width, self.waiting);
        let (input_words, out_words) = (transform.input_len() * width, transform.len() * width);
        let parts = Part::all(transform, out.len() / out_words, geometry);
        let narrowed = |part: &Part| Transform { width: part.columns.len(), ..*transform };
        let [full, last] = [&parts[0], &parts[parts.len() - 1]].map(|part| {
            program::transform::program(geometry, &narrowed(part), part.items.len()).if_it_fits()
        });
        let (full, last) = (full?, last?);
        self.largest_buffer = full.largest_buffer();

        let start = |part: &Part| -> Result<(Run<'_>, Option<Scratch<'a>>)> {
            let whole = &input[part.span(input_words)];
            let mut picked = (part.columns.len() < width)
                .then(|| pool.take(transform.input_len() * part.columns.len()))
                .transpose()?;
            for (to, row) in picked
                .iter_mut()
                .flat_map(|picked| picked.chunks_mut(part.columns.len()))
                .zip(whole.chunks(width))
            {
                to.copy_from_slice(&row[part.columns.clone()]);
            }
            let program = if part.size() == parts[0].size() { &full } else { &last };
            Ok((
                gpu.start(program, [picked.as_deref().unwrap_or(whole), &[]], None, waiting)?,
                picked,
            ))
        };
        let mut ahead = None;
        for (index, part) in parts.iter().enumerate() {
            let (run, picked) = ahead.take().map_or_else(|| start(part), Ok)?;
            ahead = parts.get(index + 1).map(start).transpose()?;
            let out = &mut out[part.span(out_words)];
            let Some(picked) = picked else {
                self.finish_transform(run, transform, &input[part.span(input_words)], out).await?;
                continue;
            };
            let mut result = pool.take(transform.len() * part.columns.len())?;
            self.finish_transform(run, &narrowed(part), &picked, &mut result).await?;
            for (row, from) in out.chunks_mut(width).zip(result.chunks(part.columns.len())) {
                row[part.columns.clone()].copy_from_slice(from);
            }
        }
        self.report.verified = self.engine.verify;
        Ok(())
    }

    /// The input's side of the check is done while the device works.
    async fn finish_transform(
        &mut self,
        run: Run<'_>,
        transform: &Transform,
        input: &[u32],
        output: &mut [u32],
    ) -> Result<()> {
        let Engine { cpu, verifier, verify, .. } = self.engine;
        match verify {
            Verify::Off => self.collect(run, output).await,
            Verify::Quick => {
                let expected = verifier.expect_transform(cpu, transform, input)?;
                self.collect(run, output).await?;
                expected.check(output)
            }
            Verify::Full => {
                let mut witness = cpu.host.pool.take(output.len())?;
                cpu.transform(transform, Some(input), &mut witness)?;
                self.collect(run, output).await?;
                if *witness == *output { Ok(()) } else { Err(Error::Mismatch) }
            }
        }
    }
}

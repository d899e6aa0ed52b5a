//! Products and transforms from buffer to buffer, which never reach the host.

use super::{Engine, Kept, Outline};
use crate::error::{Error, Result};
use crate::gpu::{self, Compiler, Encoding, Slot, Waiting};
use crate::plan::{Basis, Bound, Evaluation, Machine, Recipe};
use crate::words::Format;

/// The second operand of a recorded product.
#[derive(Clone, Copy)]
pub enum OnDevice<'a> {
    Buffer(&'a wgpu::Buffer),
    Prepared(&'a Kept),
}

impl Engine {
    pub fn record_product(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        outline: Outline,
        a: &wgpu::Buffer,
        b: OnDevice<'_>,
        out: &wgpu::Buffer,
    ) -> Result<()> {
        let (gpu, Outline { problem, terms, row_lens, target }) = (self.gpu()?, outline);
        if problem.has_empty_operand() || problem.count == 0 {
            return Err(Error::InvalidShape {
                problem: "an empty operand or batch cannot be recorded",
            });
        }
        let format = Format { words: target.words(), signed: false };
        let compiler = |input_modulus| Compiler {
            geometry: gpu.geometry,
            encoding: Encoding { format, input_modulus, row_lens, ring: Some(target) },
        };
        // The data is unseen, so the primes must cover any that the ring allows.
        let input_modulus = target.narrow_modulus();
        let largest =
            input_modulus.map_or((1 << (32 * format.words)) - 1, |modulus| i128::from(modulus) - 1);
        let covering = Basis::covering(Bound::new(&problem, terms, (0, largest), (0, largest)));
        let choices = Basis::native(target)
            .map(|native| (native, compiler(None)))
            .into_iter()
            .chain([(covering, compiler(input_modulus))]);
        let Some((recipe, compiler)) = choices.clone().find_map(|(basis, compiler)| {
            Some((Recipe::cheapest(problem, basis, &compiler)?, compiler))
        }) else {
            return Err(choices
                .filter_map(|(basis, compiler)| compiler.obstacle(problem, basis))
                .next()
                .unwrap_or_else(|| {
                    let limit = 1 << (covering.two_adicity() + compiler(None).leaf_log());
                    Error::TooLong { len: problem.linear_len(), limit }
                }));
        };
        match b {
            OnDevice::Buffer(b) => gpu.record(
                encoder,
                &compiler.whole(&recipe),
                &[(Slot::A, "a", a), (Slot::B, "b", b), (Slot::Out, "out", out)],
                None,
            ),
            OnDevice::Prepared(kept) => {
                let (spectrum, _) = pollster::block_on(gpu.spectrum(
                    &recipe,
                    kept.input(),
                    &kept.on_gpu,
                    Waiting::Blocking,
                ))?;
                gpu.record(
                    encoder,
                    &compiler.products(&recipe),
                    &[(Slot::A, "a", a), (Slot::Out, "out", out)],
                    Some(&spectrum),
                )
            }
        }
    }

    pub fn record_evaluation(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        spec: &Evaluation,
        count: usize,
        [input, out]: [&wgpu::Buffer; 2],
    ) -> Result<()> {
        let gpu = self.gpu()?;
        if count == 0 {
            return Err(Error::InvalidShape { problem: "an empty batch cannot be recorded" });
        }
        gpu.geometry.allows(count.saturating_mul(spec.len()))?;
        let program = gpu::evaluation::program(gpu.geometry, spec, count).if_it_fits()?;
        gpu.record(encoder, &program, &[(Slot::A, "input", input), (Slot::Out, "out", out)], None)
    }
}

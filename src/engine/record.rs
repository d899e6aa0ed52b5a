//! Products and transforms from buffer to buffer, which never reach the host.

use super::Engine;
use super::operands::Prepared;
use super::plan::Plan;
use super::word_plan::WordPlan;
use crate::arith::basis::{Basis, Bound};
use crate::arith::words::Target;
use crate::gpu::device::{Gpu, Waiting};
use crate::gpu::program::{self, CompiledRecipe, Compiler, Encoding, Geometry, Program, Role};
use crate::host;
use crate::recipe::{Machine, Problem, Sharing, Transform};
use crate::types::{Error, Result};

impl Engine {
    pub fn record_product(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        plan: &Plan,
        [a, b, out]: [&wgpu::Buffer; 3],
    ) -> Result<()> {
        let gpu = self.gpu()?;
        let compiled = plan.recordable()?.recording(gpu.geometry, Sharing::Separate)?;
        let buffers = [(Role::A, "a", a), (Role::B, "b", b), (Role::Out, "out", out)];
        retrying(&gpu, || gpu.record(encoder, &compiled.program, &buffers, None))
    }

    pub fn record_prepared(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        plan: &Plan,
        b: Option<&Prepared>,
        [a, out]: [&wgpu::Buffer; 2],
    ) -> Result<()> {
        let gpu = self.gpu()?;
        let compiled = plan.recordable()?.recording(gpu.geometry, Sharing::Prepared)?;
        let b = b.ok_or(Error::ForeignOperand)?;
        let buffers = [(Role::A, "a", a), (Role::Out, "out", out)];
        retrying(&gpu, || {
            let spectrum = gpu.spectrum(compiled, b.input(), &b.on_gpu, Waiting::Blocking);
            let (spectrum, _) = host::block_on(spectrum)?;
            gpu.record(encoder, &compiled.program, &buffers, Some(&spectrum))
        })
    }

    pub fn record_transform(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        transform: &Transform,
        count: usize,
        [input, out]: [&wgpu::Buffer; 2],
    ) -> Result<()> {
        let gpu = self.gpu()?;
        let program = recording_of(transform, count, gpu.geometry)?;
        let buffers = [(Role::A, "input", input), (Role::Out, "out", out)];
        retrying(&gpu, || gpu.record(encoder, &program, &buffers, None))
    }
}

pub(super) fn recording_of(
    transform: &Transform,
    count: usize,
    geometry: Geometry,
) -> Result<Program> {
    if count == 0 || transform.width == 0 {
        return Err(Error::InvalidShape { problem: "an empty batch cannot be recorded" });
    }
    geometry.allows(count.saturating_mul(transform.len()).saturating_mul(transform.width))?;
    program::transform::program(geometry, transform, count).if_it_fits()
}

/// A recording cannot be cut into parts, but freeing the idle buffers may make room for it.
fn retrying(gpu: &Gpu, mut record: impl FnMut() -> Result<()>) -> Result<()> {
    match record() {
        Err(Error::DeviceOutOfMemory) => {
            gpu.free_memory();
            record()
        }
        result => result,
    }
}

impl WordPlan {
    pub(super) fn recording(
        &self,
        geometry: Geometry,
        sharing: Sharing,
    ) -> Result<&CompiledRecipe> {
        let compile = || self.compile_recording(geometry, Problem { sharing, ..self.problem });
        self.recordings.get_or_make(sharing, compile).as_ref().map_err(Error::clone)
    }

    fn compile_recording(&self, geometry: Geometry, problem: Problem) -> Result<CompiledRecipe> {
        if problem.has_empty_operand() || problem.count == 0 {
            return Err(Error::InvalidShape {
                problem: "an empty operand or batch cannot be recorded",
            });
        }
        let Self { format, row_lens, target, .. } = *self;
        if let Target::Exact { .. } = target {
            return Err(Error::InvalidShape {
                problem: "an exact product cannot be recorded, since the device cannot report an overflow",
            });
        }
        let compiler = |input_modulus| Compiler {
            geometry,
            encoding: Encoding { format, input_modulus, row_lens, ring: Some(target) },
        };

        // The data is unseen, so the primes must cover any that the ring allows.
        let input_modulus = target.narrow_modulus();
        let largest = input_modulus.map_or(1 << (32 * format.words), i128::from) - 1;
        let covering =
            Basis::covering(Bound::new([(0, largest); 2], self.terms, problem.negates()));
        let native = self.native().map(|native| (native, compiler(None)));
        let mut choices = native.into_iter().chain([(covering, compiler(input_modulus))]);

        let compiled =
            choices.clone().find_map(|(basis, compiler)| compiler.cheapest(problem, basis));
        compiled.ok_or_else(|| {
            let limit = 1 << (covering.two_adicity() + compiler(None).leaf_log());
            let obstacle = choices.find_map(|(basis, compiler)| compiler.obstacle(problem, basis));
            obstacle.unwrap_or(Error::TooLong { len: problem.linear_len(), limit })
        })
    }
}

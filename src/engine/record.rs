//! Products and transforms from buffer to buffer, which never reach the host.

use std::borrow::Cow;

use super::product::{Prepared, WordPlan};
use crate::arith::basis::{Basis, Bound};
use crate::arith::words::{Output, Target};
use crate::gpu::device::{Handle, Spectrum, Tally, Waiting};
use crate::gpu::program::{self, CompiledRecipe, Compiler, Encoding, Geometry, Program, Role};
use crate::host;
use crate::recipe::{Machine, Problem, Sharing, Transform};
use crate::types::{Error, Result};

/// It needs only a device: a recording is neither placed nor checked, and cannot fall back.
pub struct CommandRecorder(pub(super) Handle);

/// The dispatches of a recording, and the prepared operand that they take, if any.
pub struct Recording<'a> {
    program: Cow<'a, Program>,
    prepared: Option<(&'a CompiledRecipe, &'a Prepared)>,
}

impl CommandRecorder {
    pub fn product<'a>(
        &self,
        plan: &'a WordPlan,
        b: Option<&'a Prepared>,
    ) -> Result<Recording<'a>> {
        let sharing = if b.is_some() { Sharing::Prepared } else { Sharing::Separate };
        let problem = if b.is_some() { plan.problem.shared(sharing) } else { plan.problem };
        let compile = || plan.compile_recording(self.0.geometry, problem);
        let compiled =
            plan.recordings.get_or_make(sharing, compile).as_ref().map_err(Error::clone)?;
        Ok(Recording {
            program: Cow::Borrowed(&compiled.program),
            prepared: b.map(|b| (compiled, b)),
        })
    }

    pub fn transform(&self, transform: &Transform, count: usize) -> Result<Recording<'static>> {
        if count == 0 || transform.width == 0 {
            return Err(Error::InvalidShape { problem: "an empty batch cannot be recorded" });
        }
        let geometry = self.0.geometry;
        geometry.allows(count.saturating_mul(transform.len()).saturating_mul(transform.width))?;
        let program = program::transform::program(geometry, transform, count).if_it_fits()?;
        Ok(Recording { program: Cow::Owned(program), prepared: None })
    }

    /// Each of the `inputs` comes with its argument's name.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        recording: &Recording<'_>,
        inputs: &[(&'static str, &wgpu::Buffer)],
        out: &wgpu::Buffer,
    ) -> Result<()> {
        let inputs = [Role::A, Role::B].into_iter().zip(inputs.iter().copied());
        let buffers: Vec<_> = inputs.chain([(Role::Out, ("out", out))]).collect();
        let mut record = || {
            self.0.record(encoder, &recording.program, &buffers, self.spectrum(recording)?.as_ref())
        };
        // A recording cannot be cut into parts, but freeing the idle buffers may make room for it.
        match record() {
            Err(Error::DeviceOutOfMemory) => {
                self.0.free_memory();
                record()
            }
            result => result,
        }
    }

    /// Runs the same dispatches on `inputs`, and compares their result with what is `expected`.
    pub fn compare(
        &self,
        recording: &Recording<'_>,
        inputs: [&[u32]; 2],
        expected: &[u32],
    ) -> Result<()> {
        let (mut actual, spectrum) = (host::zeroed(expected.len())?, self.spectrum(recording)?);
        let kept = spectrum.map(|spectrum| (Role::Spectrum, spectrum));
        let run = self
            .0
            .load(&recording.program, kept.as_slice(), Waiting::Blocking)?
            .submit_with(inputs)?;
        host::block_on(run.finish(&mut Tally::default()))?.copy(0, &mut actual);
        if actual == expected { Ok(()) } else { Err(Error::Mismatch) }
    }

    fn spectrum(&self, recording: &Recording<'_>) -> Result<Option<Spectrum>> {
        let Some((compiled, b)) = recording.prepared else { return Ok(None) };
        let tally = &mut Tally::default();
        host::block_on(b.spectrum_on(&self.0, compiled, Waiting::Blocking, tally)).map(Some)
    }
}

impl WordPlan {
    fn compile_recording(&self, geometry: Geometry, problem: Problem) -> Result<CompiledRecipe> {
        if problem.has_empty_operand() || problem.results() == 0 {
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
            encoding: Encoding {
                many_primes: None,
                input_modulus,
                row_lens,
                owns_output: false,
                ..Encoding::for_host(format, Output::of(target), None)
            },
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

//! What is done to operands on the host before any transform: bounding, reducing, and preparing.

use super::{Request, WordPlan};
use crate::arith::basis::{Basis, Bound};
use crate::arith::crt::STRIP;
use crate::arith::simd::{Isa, Write};
use crate::arith::words::{self, Extent, Format, Input, Target};
use crate::cpu;
use crate::gpu::device::{self, Gpu, Spectrum, Tally, Waiting};
use crate::gpu::program::CompiledRecipe;
use crate::host::{self, Cache, Host, Pool, Scratch};
use crate::recipe::SpectraKey;
use crate::types::Result;
use crate::verify::KeyWeights;

/// A [`Prepared`](crate::Prepared) operand with its type erased: its coefficients, padded and
/// reduced, and its spectra so far.
pub struct Prepared {
    /// Of `u64`, so that the words are aligned for either format.
    storage: Vec<u64>,
    words: usize,
    format: Format,
    pub(super) extent: Extent,
    pub(super) on_cpu: cpu::Spectra,
    pub(in crate::engine) on_gpu: device::Spectra,
    pub(super) for_checks: KeyWeights,
}

impl Prepared {
    pub fn new(host: &Host, plan: &WordPlan, b: Input<'_>) -> Result<Self> {
        let reduced = reduced(host, plan, b)?;
        let b = reduced.or(b);

        let mut storage = host::zeroed(b.words.len().div_ceil(2))?;
        bytemuck::cast_slice_mut(&mut storage)[..b.words.len()].copy_from_slice(b.words);
        let (words, format, extent) = (b.words.len(), b.format, host.isa.extent(b));
        // The host's pool could give a longer buffer than is needed, which would then be held for good.
        let (on_cpu, on_gpu) = (cpu::Spectra::new(Pool::new(0)), device::Spectra::new());
        let for_checks = Cache::new(usize::MAX).with_entries(2);
        Ok(Self { storage, words, format, extent, on_cpu, on_gpu, for_checks })
    }

    /// Its transforms on that device, as a `compiled` recipe takes them.
    pub(in crate::engine) async fn spectrum_on(
        &self,
        gpu: &Gpu,
        compiled: &CompiledRecipe,
        waiting: Waiting,
        tally: &mut Tally,
    ) -> Result<Spectrum> {
        let form = (&SpectraKey::of(&compiled.recipe), &compiled.preparation);
        self.on_gpu.get(gpu, form, self.input().words, waiting, tally).await
    }

    pub fn input(&self) -> Input<'_> {
        Input { words: &bytemuck::cast_slice(&self.storage)[..self.words], format: self.format }
    }
}

/// A changed copy of an operand, if it needed one.
#[derive(Default)]
pub struct Changed<'a>(pub Option<Scratch<'a>>);

impl Changed<'_> {
    pub fn or<'a>(&'a self, original: Input<'a>) -> Input<'a> {
        self.0.as_deref().map_or(original, |words| Input { words, ..original })
    }
}

/// The primes that a sample of the operands calls for. A GPU starts with those, so that the operands can be scanned
/// as they go up, and not in a pass of their own.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Guess {
    pub basis: Basis,
    /// Of the sample, and of all that has been read since.
    extents: [Extent; 2],
    /// Whether each operand could hold a value that the primes do not cover.
    is_open: [bool; 2],
}

impl Guess {
    /// `None` if the operands must be scanned first.
    pub(super) fn new(isa: Isa, request: &Request<'_>) -> Option<Self> {
        let (extents, plan) = (request.sampled_extents(isa), request.plan);
        let basis_for = |extents| Basis::for_target(request.bound(extents), plan.target);
        let basis = basis_for(extents);
        // A later part of a batch could overflow, when earlier ones have been written.
        let risks_output =
            !plan.target.is_modular() && request.problem.count > 1 && !request.may_spoil_output;
        if basis.may_overflow || risks_output || if_reduced(request, extents, basis).is_some() {
            return None;
        }
        let widest = request.extents.map(|known| known.unwrap_or(plan.format.extent()));
        let is_open = request.extents.map(|known| known.is_none() && basis_for(widest) != basis);
        Some(Self { basis, extents, is_open })
    }

    pub(super) fn read(&mut self, isa: Isa, side: usize, strip: Input<'_>) {
        if self.is_open[side] {
            let ((low, high), seen) = (isa.extent(strip), self.extents[side]);
            self.extents[side] = (low.min(seen.0), high.max(seen.1));
        }
    }

    /// Whether the primes are right for all that has been read.
    pub(super) fn holds(&self, request: &Request<'_>) -> bool {
        Basis::for_target(request.bound(self.extents), request.plan.target) == self.basis
    }
}

/// The fewest primes that hold the result over the integers. Reducing an operand first costs a copy, so
/// that is done only where it saves a prime.
pub(super) fn fewest_primes<'h>(
    host: &'h Host,
    mut request: Request<'_>,
) -> Result<(Basis, [Changed<'h>; 2])> {
    let (extents, target) = (request.extents(host.isa), request.plan.target);
    let as_given = Basis::for_target(tightened(host.isa, &request, request.bound(extents)), target);
    let Some(fewer) = if_reduced(&request, extents, as_given) else {
        return Ok((as_given, Default::default()));
    };
    let reduce = |side: usize| match extents[side].1.cast_unsigned() > target.range().1 {
        true => reduced(host, request.plan, request.operands[side]),
        false => Ok(Changed::default()),
    };
    Ok((fewer, [reduce(0)?, reduce(1)?]))
}

/// The primes for those operands once they are reduced, if they are fewer than `as_given`.
fn if_reduced(request: &Request<'_>, extents: [Extent; 2], as_given: Basis) -> Option<Basis> {
    let (Target::Modular { modulus, .. }, false) =
        (request.plan.target, request.plan.format.signed)
    else {
        return None;
    };
    let largest = modulus.cast_signed() - 1;
    let fewer = Basis::covering(request.bound(extents.map(|(_, high)| (0, high.min(largest)))));
    (fewer.primes().len() < as_given.primes().len()).then_some(fewer)
}

/// No coefficient is past the product of the operands' norms. Finding those takes a pass over each,
/// so that is done only for a long product that is within a few bits of saving a prime.
fn tightened(
    isa: Isa,
    Request { plan, problem, operands, .. }: &Request<'_>,
    bound: Bound,
) -> Bound {
    const LEAST_TERMS: u64 = 1 << 12;
    const LIKELY_BITS: u32 = 4;
    let primes = |bound| Basis::covering(bound).primes().len();
    let applies = plan.terms >= LEAST_TERMS && problem.results() == 1 && !problem.folds_operands();
    if !applies || primes(bound.lowered(LIKELY_BITS)) == primes(bound) {
        return bound;
    }
    bound.at_most(isa.norm(operands[0]) * isa.norm(operands[1]))
}

/// The coefficients modulo the ring's modulus, in the same format.
fn reduced<'h>(host: &'h Host, plan: &WordPlan, input: Input<'_>) -> Result<Changed<'h>> {
    let Target::Modular { modulus, .. } = plan.target else { return Ok(Changed(None)) };
    let mut reduced = host.pool.take(input.words.len())?;
    let width = input.format.words;
    let loops = (width == 1 && modulus < 1 << 31).then(|| host.isa.loops(modulus as u32));
    host.threads.each_strip(&mut reduced, STRIP, |start, out| {
        let input = input.slice(start / width..(start + out.len()) / width);
        match &loops {
            Some(loops) => loops.scale(out, input, 1, Write::Replace),
            None => out.chunks_exact_mut(width).enumerate().for_each(|(index, to)| {
                words::store(to, words::reduce(input.get(index).cast_unsigned(), modulus));
            }),
        }
        Ok(())
    })?;
    Ok(Changed(Some(reduced)))
}

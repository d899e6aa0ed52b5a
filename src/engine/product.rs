//! A product, from the caller's coefficients to the result.

use std::pin::Pin;

use super::{Attempt, Engine, Request};
use crate::cpu::schoolbook;
use crate::crt::{Crt, Digits};
use crate::error::{Error, Result};
use crate::fft;
use crate::gpu::{Compiler, Encoding, Gpu, Waiting};
use crate::plan::{Basis, Bound, MAX_PRIMES, Recipe};
use crate::report::Report;
use crate::settings::{Backend, Verify};
use crate::words::Target;

impl Engine {
    /// Fills `out`, which has exactly the words of the result.
    pub fn multiply_blocking(&self, request: &Request<'_>, out: &mut [u32]) -> Result<Report> {
        match self.multiply_if_short(request, out) {
            Some(report) => Ok(report),
            None => pollster::block_on(self.multiply(*request, out, Waiting::Blocking)),
        }
    }

    /// The future is boxed so that its code is compiled here, and not again in each caller's crate.
    pub fn multiply_in_background<'a>(
        &'a self,
        request: Request<'a>,
        out: &'a mut [u32],
    ) -> Pin<Box<dyn Future<Output = Result<Report>> + Send + 'a>> {
        match self.multiply_if_short(&request, out) {
            Some(report) => Box::pin(std::future::ready(Ok(report))),
            None => Box::pin(self.multiply(request, out, Waiting::InBackground)),
        }
    }

    /// Does [`Self::multiply`]'s work by schoolbook, if that is faster and its sums are sure to fit.
    /// It is not a future, because merely making that one takes longer than a tiny product.
    fn multiply_if_short(&self, request: &Request<'_>, out: &mut [u32]) -> Option<Report> {
        let (problem, target) = (&request.problem, request.target);
        let is_plain = request.row_lens.is_none() && self.verify != Verify::Full && !out.is_empty();
        if !is_plain || problem.has_empty_operand() || !schoolbook::is_faster(problem, MAX_PRIMES) {
            return None;
        }
        let Ok((None, reason)) = self.place(problem.total_out_len()) else { return None };
        // Sums of 32-bit products fit 128 bits, and turn negative only by a sign or by wrapping around.
        let is_safe = request.a.format.words == 1
            && !(problem.negates() && target == Target::Exact { signed: false });
        if !(is_safe && schoolbook::is_faster(problem, 1)) {
            let [a, b] = self.extents(request);
            let bound = Bound::new(problem, request.terms, a, b);
            let wraps =
                matches!(target, Target::Modular { modulus, .. } if modulus.is_power_of_two());
            let fits = bound.fits(target) && (wraps || bound.fits(Target::Exact { signed: true }));
            let primes =
                || Basis::native(target).unwrap_or_else(|| Basis::covering(bound)).primes().len();
            if !fits
                || !(schoolbook::is_faster(problem, 1) || schoolbook::is_faster(problem, primes()))
            {
                return None;
            }
        }
        schoolbook::multiply(problem, target, [request.a, request.b], out);
        Some(Report::new(Backend::Cpu, reason).publish())
    }

    fn extents(&self, request: &Request<'_>) -> [(i128, i128); 2] {
        let isa = self.cpu.host.isa;
        [
            isa.extent(request.a),
            request.kept.map_or_else(|| isa.extent(request.b), |kept| kept.extent),
        ]
    }

    async fn multiply(
        &self,
        request: Request<'_>,
        out: &mut [u32],
        waiting: Waiting,
    ) -> Result<Report> {
        let (gpu, reason) = self.place(request.problem.total_out_len())?;
        let mut attempt = self.attempt(gpu, reason, waiting);
        if request.problem.has_empty_operand() || out.is_empty() {
            out.fill(0);
            return Ok(attempt.report.publish());
        }
        let pad = |input, side, len| {
            request.row_lens.map(|row_lens| self.pad_rows(input, row_lens, side, len)).transpose()
        };
        let a = pad(request.a, 0, request.problem.a_len)?;
        let b =
            if request.kept.is_some() { None } else { pad(request.b, 1, request.problem.b_len)? };
        let request = Request {
            a: request.a.or_copy(&a),
            b: request.b.or_copy(&b),
            row_lens: None,
            ..request
        }
        .longer_first();
        while let Err(error) = attempt.checked_product(request, out).await {
            if let (Error::Mismatch, Some(kept)) = (&error, request.kept) {
                kept.on_gpu.clear();
            }
            attempt = attempt.next(error)?;
        }
        Ok(attempt.report.publish())
    }
}

impl Attempt<'_> {
    async fn checked_product(&mut self, request: Request<'_>, out: &mut [u32]) -> Result<()> {
        if self.engine.verify != Verify::Full {
            return self.product(request, out).await;
        }
        let [mut computed, mut witness] =
            [self.host().pool.take(out.len())?, self.host().pool.take(out.len())?];
        self.product(request, &mut computed).await?;
        match fft::exact::multiply(
            &request.problem,
            request.target,
            [request.a, request.b],
            &mut witness,
        ) {
            Ok(()) if *computed == *witness => out.copy_from_slice(&computed),
            Ok(()) | Err(Error::Overflow { .. }) => return Err(Error::Mismatch),
            Err(error) => return Err(error),
        }
        self.report.verified = Verify::Full;
        Ok(())
    }

    /// Chooses the primes.
    async fn product(&mut self, request: Request<'_>, out: &mut [u32]) -> Result<()> {
        let (problem, target, host) = (&request.problem, request.target, self.host());
        let operands = [request.a, request.b];
        let native = Basis::native(target);
        if let Some(recipe) = native.and_then(|basis| self.recipe(&request, basis)) {
            return self.directly(request, recipe, false, out).await;
        }

        let extents = self.engine.extents(&request);
        let bound_for = |[a, b]: [(i128, i128); 2]| Bound::new(problem, request.terms, a, b);
        let (mut bound, mut copies) = (bound_for(extents), [None, None]);
        if let Target::Modular { modulus, .. } = target {
            // Reducing costs a copy, so it must save a prime.
            let reduced =
                bound_for(extents.map(|(_, high)| (0, high.min(modulus.cast_signed() - 1))));
            if Basis::covering(reduced).primes().len() < Basis::covering(bound).primes().len() {
                bound = reduced;
                for side in (0..2).filter(|&side| extents[side].1 >= modulus.cast_signed()) {
                    copies[side] = Some(self.engine.reduced(operands[side], modulus)?);
                }
            }
        }
        let request = Request {
            a: request.a.or_copy(&copies[0]),
            b: request.b.or_copy(&copies[1]),
            ..request
        };
        let (basis, may_overflow) = (Basis::covering(bound), !bound.fits(target));

        // An overflow comes to light part of the way through, and must leave `out` as it was.
        let mut draft = may_overflow.then(|| host.pool.take(out.len())).transpose()?;
        let destination = draft.as_deref_mut().unwrap_or(out);
        match self.recipe(&request, basis) {
            Some(recipe) => self.directly(request, recipe, may_overflow, destination).await?,
            None => {
                let deep_native =
                    native.filter(|native| native.two_adicity() >= basis.two_adicity());
                Box::pin(self.prime_by_prime(
                    request,
                    deep_native.unwrap_or(basis),
                    may_overflow,
                    destination,
                ))
                .await?;
            }
        }
        if let Some(draft) = draft {
            out.copy_from_slice(&draft);
        }
        Ok(())
    }

    /// A recipe for as much of the batch as the backend takes at once.
    pub(super) fn recipe(&self, request: &Request<'_>, basis: Basis) -> Option<Recipe> {
        match self.gpu {
            Some(gpu) => Recipe::for_largest_part(request.problem, basis, &compiler(gpu, request)),
            None => Recipe::cheapest(request.problem, basis, &self.engine.cpu),
        }
    }

    /// Follows `recipe`, once for each part of the batch.
    pub(super) async fn directly(
        &mut self,
        request: Request<'_>,
        recipe: Recipe,
        may_overflow: bool,
        out: &mut [u32],
    ) -> Result<()> {
        let crt = Crt::new(self.host().isa, recipe.basis, request.target, may_overflow);
        self.report.primes = recipe.basis.primes().len();
        self.report.transform_len = self.report.transform_len.max(recipe.transform_len());
        let Some(gpu) = self.gpu else {
            let kept = request.kept.map(|kept| &kept.on_cpu);
            return self.engine.cpu.multiply(&recipe, &crt, [request.a, request.b], kept, out);
        };
        let (at_once, item_words) =
            (recipe.problem.count, request.problem.out_len() * request.target.words());
        for (index, out) in out.chunks_mut(at_once * item_words).enumerate() {
            let part = request.part(index * at_once, out.len() / item_words);
            let recipe = recipe.for_count(part.problem.count);
            // Boxed, since the CPU would otherwise pay for moving this large future around.
            Box::pin(self.on_gpu(
                gpu,
                part,
                &recipe,
                &crt,
                out,
                index * recipe.problem.out_len() * at_once,
            ))
            .await?;
        }
        Ok(())
    }

    /// `out` starts at coefficient `first` of the whole result, and is written only once verified.
    async fn on_gpu(
        &mut self,
        gpu: &Gpu,
        request: Request<'_>,
        recipe: &Recipe,
        crt: &Crt,
        out: &mut [u32],
        first: usize,
    ) -> Result<()> {
        let (engine, host, compiler) = (self.engine, self.host(), compiler(gpu, &request));
        let (program, spectrum) = match request.kept {
            Some(kept) => {
                let (spectrum, work) =
                    gpu.spectrum(recipe, request.b, &kept.on_gpu, self.waiting).await?;
                self.report.work += work;
                (compiler.products(recipe), Some(spectrum))
            }
            None => (compiler.whole(recipe), None),
        };
        let finish = |words: &[u32]| {
            let digits = Digits { words, stride: recipe.problem.total_out_len() };
            if engine.verify != Verify::Off {
                engine.verifier.check_product(
                    host,
                    &recipe.problem,
                    &recipe.basis,
                    [request.a, request.b],
                    digits,
                )?;
            }
            host.threads.run(words.len(), |fork| crt.write_all(fork, digits, out, first))
        };
        let flight = gpu.board(&program, [request.a.words, request.b.words], spectrum.as_ref())?;
        self.report.work += flight.run(self.waiting, finish).await?;
        self.report.verified =
            if engine.verify == Verify::Off { Verify::Off } else { Verify::Quick };
        Ok(())
    }
}

fn compiler(gpu: &Gpu, request: &Request<'_>) -> Compiler {
    Compiler { geometry: gpu.geometry, encoding: Encoding::digits(request.a.format) }
}

//! Runs one product of words, or one transform: places it, runs it, checks it, and falls back.

mod draft;
mod placed;
pub mod product;
mod record;
pub mod script;
pub mod transform;
mod work;

pub use draft::Draft;
pub(crate) use placed::until_done;
pub use placed::{ByPrimes, Placed};
pub use record::CommandRecorder;
pub use work::{Pending, Work};

use crate::arith::simd::Isa;
use crate::cpu::Cpu;
pub use crate::cpu::Spectra as HostSpectra;
pub use crate::gpu::device::{Options, Spectra as DeviceSpectra, Waiting};
use crate::host::{Host, Pool, Threads};
pub use crate::placement::Workload;
use crate::placement::{Attempt, Forecast, Placer};
use crate::recipe::Problem;
use crate::types::{MAX_LEN, Report, Result, Verify};
use crate::verify::Verifier;

/// The words that go to or from a GPU at a time, and are checked while they are in the first-level cache.
const STRIP: usize = 1 << 11;

pub struct Engine {
    pub placer: Placer,
    pub cpu: Cpu,
    pub verify: Verify,
    verifier: Verifier,
    /// The bytes that each algebra may keep in tables of its own.
    pub table_budget: usize,
}

/// What work may use, once it is placed. It cannot choose a backend, or open or retire a device.
#[derive(Clone, Copy)]
struct Tools<'a> {
    cpu: &'a Cpu,
    verify: Verify,
    /// For the quick check of what a GPU returns, unless that is off.
    verifier: Option<&'a Verifier>,
    waiting: Waiting,
}

impl Engine {
    /// It keeps at most `budget` bytes on the host between calls.
    pub fn new(placer: Placer, threads: Threads, verify: Verify, budget: usize) -> Self {
        let eighth = budget / 8;
        let host = Host { isa: Isa::best(), threads, pool: Pool::new(5 * eighth) };
        Self {
            placer,
            cpu: Cpu::new(host, 2 * eighth),
            verify,
            verifier: Verifier::new(eighth),
            table_budget: eighth,
        }
    }

    /// For the tests of the layers below the API.
    #[cfg(test)]
    pub fn on_cpu() -> Self {
        use crate::placement::{Device, Origin, Policy};
        let backend = crate::types::Backend::Cpu;
        let policy = Policy { backend, gpu_threshold: None, single_use: false, learns: false };
        let options = Options {
            budget: 0,
            timeout: Default::default(),
            profile: false,
            tuning: None,
            tile_bytes: None,
        };
        let placer = Placer::new(policy, Device::new(Origin::Best, None, options));
        Self::new(placer, Threads::new(None), Verify::Quick, 1 << 24)
    }

    /// Fills `out`, which has exactly the words of the result. Every product of words and every transform comes
    /// here. `work` is borrowed because moving it would be a tenth of a short call.
    pub fn perform<'a>(
        &'a self,
        work: &mut Work<'a>,
        waiting: Waiting,
        out: &'a mut [u32],
    ) -> Pending<'a> {
        let lens = work.lens(out.len());
        if let Some(mut report) = self.placer.surely_on_cpu(lens)
            && let Some(outcome) = work.finish_at_once(self.tools(waiting), &mut report, out)
        {
            return Pending::Done(outcome.map(|()| report.publish()));
        }
        let mut work = *work;
        Pending::running(async move {
            let isa = self.cpu.host.isa;
            let mut placed = self.place(lens, || work.forecast(isa, out.len()), waiting)?;
            Ok(until_done!(placed, placed.run_and_check(&mut work, out).await).1)
        })
    }

    /// The report of a call of those `lens`, if it surely stays on the CPU and nothing is to check it.
    #[inline]
    pub fn unchecked_cpu_report(&self, lens: [usize; 2]) -> Option<Report> {
        self.placer.surely_on_cpu(lens).filter(|_| self.verify != Verify::Full)
    }

    /// Places a call that makes its own products of words. It weighs as much as one of `problem` does, with
    /// coefficients of 64 bits, modulo that many `primes`.
    pub fn place_product(
        &self,
        problem: &Problem,
        primes: usize,
        waiting: Waiting,
    ) -> Result<Placed<'_>> {
        self.place(problem.total_lens(), || Forecast::of_product(problem, [2; 2], primes), waiting)
    }

    /// The same for a call of the algebra, whose coefficients have that many `words`.
    pub fn place_algebra(
        &self,
        workload: Workload,
        words: usize,
        primes: usize,
        waiting: Waiting,
    ) -> Result<Placed<'_>> {
        self.place([workload.len; 2], || Forecast::of_algebra(workload, words, primes), waiting)
    }

    fn place(
        &self,
        lens: [usize; 2],
        weigh: impl FnOnce() -> Forecast,
        waiting: Waiting,
    ) -> Result<Placed<'_>> {
        // A browser refuses such a call at once, so no set-up would help it.
        let is_patient = cfg!(target_family = "wasm") && waiting == Waiting::Blocking;
        let attempt = self.placer.place(lens, &self.cpu.host.threads, is_patient, weigh)?;
        Ok(Placed { placer: &self.placer, tools: self.tools(waiting), attempt })
    }

    #[inline]
    fn tools(&self, waiting: Waiting) -> Tools<'_> {
        let verifier = (self.verify != Verify::Off).then_some(&self.verifier);
        Tools { cpu: &self.cpu, verify: self.verify, verifier, waiting }
    }

    /// Where a product of equal operands modulo one prime would run, with a result of `len` coefficients.
    /// It waits for the device to open.
    pub fn place_typical(&self, len: usize) -> Result<Attempt> {
        let half = len.min(MAX_LEN) / 2;
        let weigh = || Forecast::of_product(&Problem::linear(half, half), [1; 2], 1);
        self.placer.place([len; 2], &self.cpu.host.threads, true, weigh)
    }

    pub fn recorder(&self) -> Result<CommandRecorder> {
        self.placer.gpu().map(CommandRecorder)
    }
}

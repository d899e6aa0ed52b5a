//! `polymul bench --all`: one report with all that a machine can tell.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use polymul::{Backend, Builder, Error, Multiplier, Tuning};
use serde_json::{Value, json};

use super::kinds::{self, KINDS, Kind, LEAST_WORDS};
use super::tables::{Column, Printer};
use super::timing::{Call, Timing, ms};
use super::{Arguments, is_software};
use crate::devices::describe;
use crate::progress::Progress;
use crate::selftest;

/// Nothing is begun later than this, which leaves a slow compiler a minute for what has been.
const DEADLINE: Duration = Duration::from_secs(240);
/// The same for the self-test, which must leave time for the races.
const SELF_TEST_DEADLINE: Duration = Duration::from_secs(90);
/// Below this `--max-log`, the self-test takes only the settings in force.
const LEAST_THOROUGH_LOG: u32 = 16;
/// A setting must be this many times as fast as the default, or the difference may be noise.
const WORTH_CHANGING: f64 = 1.05;

const KIND_COLUMNS: &[Column] = &[
    ("kind", "Kind"),
    ("work", "Work"),
    ("cpu_ms", "CPU, ms"),
    ("gpu_ms", "GPU, ms"),
    ("ratio", "CPU / GPU"),
    ("host_ms", "Host, ms"),
    ("transfer_ms", "Transfers, ms"),
    ("kernel_ms", "Kernels, ms"),
    ("gb_per_s", "GB/s"),
    ("share_of_copy", "Of a copy's rate"),
    ("error", "Error"),
];
const SETTING_COLUMNS: &[Column] = &[
    ("tuning", "Tuning"),
    ("tile_bytes", "Tile, bytes"),
    ("gpu_ms", "GPU, ms"),
    ("error", "Error"),
];
const SIZE_COLUMNS: &[Column] = &[
    ("coefficients", "Coefficients"),
    ("cpu_ms", "CPU, ms"),
    ("gpu_ms", "GPU, ms"),
    ("error", "Error"),
];

pub fn run(arguments: &Arguments, out: &mut impl Write) -> Result<()> {
    let mut race = Race::new(Printer::new(out, arguments.json), arguments.max_log)?;
    if race.introduce()? {
        race.self_test(arguments.max_log >= LEAST_THOROUGH_LOG)?;
    }
    race.kinds(KINDS)?;
    if let Some(default) = race.default {
        let best = race.settings(default)?;
        let threshold =
            race.sizes(best, arguments.min_log.min(arguments.max_log), arguments.max_log)?;
        race.recommend(best, threshold)?;
    }
    race.printer.finish()?;
    ensure!(race.failures == 0, "{} parts failed; please send the report as it is", race.failures);
    Ok(())
}

#[derive(Clone, Copy, PartialEq)]
struct Settings {
    tuning: Tuning,
    tile_bytes: usize,
}

impl Settings {
    fn of(gpu: &Multiplier) -> Result<Self> {
        Ok(Self { tuning: gpu.tuning()?, tile_bytes: gpu.tile_bytes()? })
    }

    fn builder(self) -> Builder {
        on(Backend::Gpu).tuning(self.tuning).tile_bytes(self.tile_bytes)
    }
}

fn on(backend: Backend) -> Builder {
    Multiplier::builder().backend(backend)
}

/// A driver that makes wgpu panic is the kind of thing that this report is for.
fn caught<R>(work: impl FnOnce() -> Result<R>) -> Result<R> {
    catch_unwind(AssertUnwindSafe(work)).ok().context("wgpu panicked")?
}

struct Race<'a, W> {
    printer: Printer<'a, W>,
    progress: Progress,
    start: Instant,
    words: usize,
    /// `None` if there is no GPU.
    default: Option<Settings>,
    failures: usize,
}

impl<'a, W: Write> Race<'a, W> {
    fn new(printer: Printer<'a, W>, max_log: u32) -> Result<Self> {
        // A bad variable is the caller's mistake, and no finding.
        on(Backend::Cpu).build()?;
        let (progress, words) = (Progress::start(true), LEAST_WORDS.max(1 << max_log));
        Ok(Self { printer, progress, start: Instant::now(), words, default: None, failures: 0 })
    }

    /// Describes the machine, and says whether it has a GPU.
    fn introduce(&mut self) -> Result<bool> {
        let (system, threads) = (selftest::system(), rayon::current_num_threads());
        self.printer
            .say(format_args!("# {system}\n\nThe CPU's times are on {threads} threads."))?;
        self.printer.set("system", json!(system));
        self.printer.set("threads", json!(threads));
        self.printer.set("adapter", Value::Null);

        let gpu = match on(Backend::Gpu).build() {
            Ok(gpu) => gpu,
            Err(error) => {
                self.failures += usize::from(error != Error::NoAdapter);
                self.printer.set("error", json!(error.to_string()));
                return self
                    .printer
                    .say(format_args!("**Only the CPU was timed:** {error}"))
                    .map(|()| false);
            }
        };
        self.default = Some(Settings::of(&gpu)?);
        let (device, mut text) = (gpu.device()?.0, Vec::new());
        let info = device.adapter_info();
        describe(&mut text, &info, &device.limits(), device.features())?;
        let text = String::from_utf8_lossy(&text);
        let (backend, software) = (info.backend.to_string(), is_software(&info));
        let adapter = json!({ "name": info.name, "backend": backend, "software": software, "description": text });
        self.printer.set("adapter", adapter);
        if software {
            self.printer.say("**This adapter is software that runs on the CPU, so these are not a GPU's times.**")?;
        }
        self.printer.say(format_args!("```\n{text}```")).map(|()| true)
    }

    fn self_test(&mut self, is_thorough: bool) -> Result<()> {
        self.progress.step("testing the kernels".to_owned());
        let mut text = Vec::new();
        let deadline = Some(self.start + SELF_TEST_DEADLINE);
        let outcome = caught(|| selftest::run_some(&mut text, is_thorough, deadline));
        let text = String::from_utf8_lossy(&text);
        self.failures += usize::from(outcome.is_err());

        let error = outcome.err().map(|error| format!("{error:#}"));
        let summary = error.as_deref().or(text.lines().last()).unwrap_or_default();
        self.printer.say(format_args!(
            "## Self-test\n\n<details><summary>{summary}</summary>\n\n```\n{text}```\n\n</details>"
        ))?;
        self.printer
            .set("selftest", json!({ "passed": error.is_none(), "error": error, "report": text }));
        Ok(())
    }

    /// Times a call on a multiplier of its own, so that no fault of one call touches the next.
    fn time(
        &self,
        builder: Builder,
        prepare: impl Fn(&Multiplier) -> Result<Call<'_>>,
    ) -> Result<Timing> {
        caught(|| Timing::of(prepare(&builder.build()?)?))
    }

    /// Adds a `row` once `measure` has filled it in, or else with the error. It is skipped if time is up.
    fn add_row<R>(
        &mut self,
        mut row: Value,
        measure: impl FnOnce(&Self, &mut Value) -> Result<R>,
    ) -> Result<Option<R>> {
        let outcome = (self.start.elapsed() < DEADLINE).then(|| measure(self, &mut row));
        match &outcome {
            None => row["error"] = json!("skipped, for lack of time"),
            Some(Err(error)) => {
                row["error"] = json!(format!("{error:#}"));
                self.failures += 1;
            }
            Some(Ok(_)) => {}
        }
        self.printer.add_row(row).map(|()| outcome.and_then(Result::ok))
    }

    fn kinds(&mut self, kinds: &[Kind]) -> Result<()> {
        self.printer.say("## Kinds of work")?;
        self.printer.begin_table("kinds", KIND_COLUMNS)?;
        let (words, mut copy_rate) = (self.words, None);
        if self.default.is_some() {
            copy_rate = self.add_row(json!({ "kind": "a plain copy" }), |race, row| {
                let rate = race.time(on(Backend::Gpu), |m| kinds::plain_copy(m, words))?.rate();
                row["gb_per_s"] = json!(rate);
                Ok(rate)
            })?;
        }
        for kind in kinds {
            self.progress.step(format!("timing {}", kind.name));
            let row = json!({ "kind": kind.name, "work": (kind.describe)(words) });
            self.add_row(row, |race, row| race.measure(kind, copy_rate, row))?;
        }
        self.printer.say(
            "The GPU's time is the host's, the transfers' and the kernels' together, with the default check. With no \
            timestamps, the transfers count as kernels. GB/s is what the kernels read and wrote in their time, and \
            the copy's rate is the limit of that.",
        )
    }

    fn measure(&self, kind: &Kind, copy_rate: Option<f64>, row: &mut Value) -> Result<()> {
        let time = |builder| self.time(builder, |m| (kind.prepare)(m, self.words));
        let cpu = time(on(Backend::Cpu))?;
        row["cpu_ms"] = json!(ms(cpu.total));
        if self.default.is_none() {
            return Ok(());
        }

        // Reading timestamps takes a trip of its own, so the whole time comes from calls without them.
        let mut gpu = time(on(Backend::Gpu))?;
        let kernel_time = time(on(Backend::Gpu).profile(true))?.device.kernel_time;
        gpu.device.kernel_time =
            gpu.device.kernel_time.or(kernel_time.map(|it| it.min(gpu.device.time)));
        row["gpu_ms"] = json!(ms(gpu.total));
        row["ratio"] = json!(cpu.total.div_duration_f64(gpu.total));
        row["host_ms"] = json!(ms(gpu.on_host()));
        row["transfer_ms"] = json!(gpu.in_transfers().map(ms));
        row["kernel_ms"] = json!(ms(gpu.device.kernel_time.unwrap_or(gpu.device.time)));
        row["gb_per_s"] = json!(gpu.rate());
        row["share_of_copy"] = json!(copy_rate.map(|limit| gpu.rate() / limit));
        Ok(())
    }

    /// Races the tunings, and then the tiles in the best of those. It gives the winner.
    fn settings(&mut self, default: Settings) -> Result<Settings> {
        self.printer.say("## Tunings and tiles")?;
        self.printer.begin_table("settings", SETTING_COLUMNS)?;
        let of_default = self.time_settings(default)?.unwrap_or(f64::INFINITY);
        let mut best = (of_default / WORTH_CHANGING, default);
        // With its tile given, `software` is `int64`.
        let tunings = Tuning::ALL.iter().filter(|&&tuning| tuning != Tuning::Software);
        for &tuning in tunings {
            self.challenge(&mut best, Settings { tuning, ..default })?;
        }
        let tuning = best.1.tuning;
        for tile_bytes in (11..=15).map(|log| 1 << log).filter(|&bytes| bytes != default.tile_bytes)
        {
            self.challenge(&mut best, Settings { tuning, tile_bytes })?;
        }

        let names = KINDS.iter().filter(|kind| kind.chooses_settings).map(|kind| kind.name);
        let names = Vec::from_iter(names).join(", ");
        self.printer.say(format_args!(
            "The first row is the default. Each time is the geometric mean of: {names}."
        ))?;
        Ok(best.1)
    }

    /// Times other `settings`, if the device has them. They may become the `best`, which is a time and its settings.
    fn challenge(&mut self, best: &mut (f64, Settings), settings: Settings) -> Result<()> {
        let in_force = caught(|| Settings::of(&settings.builder().build()?));
        if in_force.ok() == Some(settings)
            && self.default != Some(settings)
            && let Some(time) = self.time_settings(settings)?.filter(|&time| time < best.0)
        {
            *best = (time, settings);
        }
        Ok(())
    }

    fn time_settings(&mut self, settings: Settings) -> Result<Option<f64>> {
        let Settings { tuning, tile_bytes } = settings;
        self.progress.step(format!("timing the {tuning} tuning with {tile_bytes} bytes"));
        let row = json!({ "tuning": tuning.to_string(), "tile_bytes": tile_bytes });
        self.add_row(row, |race, row| {
            let mean = caught(|| {
                let (gpu, mut logs) = (settings.builder().build()?, Vec::new());
                for kind in KINDS.iter().filter(|kind| kind.chooses_settings) {
                    logs.push(ms(Timing::of((kind.prepare)(&gpu, race.words)?)?.total).ln());
                }
                ensure!(gpu.tuning()? == tuning, "the {tuning} tuning failed to compile");
                Ok((logs.iter().sum::<f64>() / logs.len() as f64).exp())
            })?;
            row["gpu_ms"] = json!(mean);
            Ok(mean)
        })
    }

    /// The least length from which the GPU wins at every one measured. They go from the largest down, until it loses.
    fn sizes(&mut self, settings: Settings, min_log: u32, max_log: u32) -> Result<Option<usize>> {
        self.printer.say("## One prime, by size, with the best of those")?;
        self.printer.begin_table("sizes", SIZE_COLUMNS)?;
        let mut threshold = None;
        for words in (min_log..=max_log).rev().map(|log| 1_usize << log) {
            self.progress.step(format!("timing {words} coefficients"));
            let wins = self.add_row(json!({ "coefficients": words - 1 }), |race, row| {
                let time = |builder| race.time(builder, |m| kinds::one_prime(m, words));
                let (cpu, gpu) = (time(on(Backend::Cpu))?.total, time(settings.builder())?.total);
                row["cpu_ms"] = json!(ms(cpu));
                row["gpu_ms"] = json!(ms(gpu));
                Ok(gpu < cpu)
            })?;
            if wins != Some(true) {
                break;
            }
            threshold = Some(words - 1);
        }
        Ok(threshold)
    }

    fn recommend(
        &mut self,
        Settings { tuning, tile_bytes }: Settings,
        threshold: Option<usize>,
    ) -> Result<()> {
        let best = json!({ "tuning": tuning.to_string(), "tile_bytes": tile_bytes, "gpu_threshold": threshold });
        self.printer.set("recommended", best);
        let of_threshold = match threshold {
            Some(len) => format!(
                "With one prime the GPU wins from {len} coefficients. `Auto` learns that by itself, and \
                `POLYMUL_GPU_THRESHOLD={len}` fixes it instead."
            ),
            None => "With one prime the GPU has not won at the largest size. `Auto` finds out by itself where it does.".to_owned(),
        };
        self.printer.say(format_args!(
            "## Settings to use\n\n{of_threshold}\n\n```sh\nPOLYMUL_TUNING={tuning}\nPOLYMUL_TILE_BYTES={tile_bytes}\n```"
        ))
    }
}

#[test]
fn a_kind_that_fails_does_not_lose_the_others() {
    let like_the_first = |name, prepare| Kind { name, prepare, ..KINDS[0] };
    let kinds = [
        like_the_first("fails", |_, _| anyhow::bail!("no | luck")),
        like_the_first("panics", |_, _| panic!("in a driver")),
        like_the_first("works", kinds::one_prime),
    ];
    let mut out = Vec::new();
    let mut race = Race::new(Printer::new(&mut out, false), 10).unwrap();
    race.kinds(&kinds).unwrap();
    assert_eq!(race.failures, 2);

    let text = String::from_utf8(out).unwrap();
    let row =
        |name| Vec::from_iter(text.lines().find(|it| it.contains(name)).unwrap().split(" | "));
    assert_eq!([row("fails")[10], row("panics")[10]], ["no \\| luck |", "wgpu panicked |"]);
    assert!(row("works")[2].parse::<f64>().unwrap() > 0.0);
}

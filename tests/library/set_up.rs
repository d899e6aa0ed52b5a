//! `Auto` waits for no device, and nothing goes wrong if the program moves on while one is being set up.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use polymul::{Backend, Multiplier, Reason, last_report};

use crate::adapter::adapter;
use crate::sweep;

const LEN: usize = 1 << 17;
/// Tells a child how many set-ups to see through, and how many milliseconds to go on into the next.
const MOMENT: &str = "POLYMUL_TEST_MOMENT";

fn auto() -> Multiplier {
    let name = std::env::var("WGPU_ADAPTER_NAME").unwrap_or_default();
    Multiplier::builder().backend(Backend::Auto).adapter(name).threads(1).build().unwrap()
}

/// A large product, and why it ran where it did. The square of `LEN` equal values rises and falls again.
fn square(multiplier: &Multiplier) -> Reason {
    const MODULUS: u32 = 1_000_000_007;
    let minus_ones = vec![MODULUS - 1; LEN];
    let expected = (0..2 * LEN as u32 - 1).map(|k| (k + 1).min(2 * LEN as u32 - 1 - k));
    let product = multiplier.multiply_mod(&minus_ones, &minus_ones, MODULUS).unwrap();
    assert!(product.into_iter().eq(expected));
    last_report().unwrap().reason()
}

/// Runs the test of that `name` again in new processes. Each does `work` at another moment of a set-up, and ends.
fn at_each_moment(name: &str, work: impl FnOnce(Multiplier)) {
    if let Ok(moment) = std::env::var(MOMENT) {
        let (step, delay) = moment.split_once(' ').unwrap();
        // One that names its adapter has sought it already.
        let multiplier = if step == "seeking" {
            Multiplier::builder().threads(1).build().unwrap()
        } else {
            auto()
        };
        if step == "compiling" {
            multiplier.tuning().unwrap();
        }
        assert_eq!(square(&multiplier), Reason::SettingUp);
        std::thread::sleep(Duration::from_millis(delay.parse().unwrap()));
        return work(multiplier);
    }

    let compiling = [0, 30, 100, 200, 400, 700].map(|delay| format!("compiling {delay}"));
    let seeking = [0, 10, 30].map(|delay| format!("seeking {delay}"));
    let moments = sweep::sample(3, name.len(), compiling.into_iter().chain(seeking));
    let moments = moments.chain(["opening 0".to_owned()]);
    for moment in moments.filter(|_| adapter().is_some()) {
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["--exact", &format!("set_up::{name}")]).stdout(Stdio::piped());
        command.env(MOMENT, &moment).env("MESA_SHADER_CACHE_DISABLE", "true");
        let (mut child, start) = (command.spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && start.elapsed().as_secs() < 120 {
            std::thread::sleep(Duration::from_millis(5));
        }
        child.kill().unwrap();
        let output = child.wait_with_output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success(), "{moment}: {}\n{printed}", output.status);
        assert!(printed.contains("running 1 test"), "{printed}");
    }
}

#[test]
fn the_cpu_answers_until_the_device_is_ready() {
    let Some(multiplier) = adapter().map(|_| auto()) else { return };
    assert_eq!(square(&multiplier), Reason::SettingUp);
    assert_eq!(last_report().unwrap().backend(), Backend::Cpu);

    let start = Instant::now();
    while square(&multiplier) == Reason::SettingUp {
        assert!(start.elapsed().as_secs() < 300);
        std::thread::sleep(Duration::from_millis(50));
    }
    let report = last_report().unwrap();
    assert_eq!((report.backend(), report.reason()), (Backend::Gpu, Reason::LargeEnough));
}

#[test]
fn main_may_return() {
    at_each_moment("main_may_return", std::mem::forget);
}

/// The harness runs each test on a thread of its own.
#[test]
fn another_thread_may_exit() {
    at_each_moment("another_thread_may_exit", |multiplier| {
        polymul::prepare_to_exit();
        square(&multiplier);
        std::process::exit(0);
    });
}

#[test]
fn the_multiplier_may_be_dropped() {
    at_each_moment("the_multiplier_may_be_dropped", |multiplier| {
        drop(multiplier);
        assert_eq!(square(&auto()), Reason::SettingUp);
    });
}

#[cfg(unix)]
#[test]
fn the_process_may_fork() {
    at_each_moment("the_process_may_fork", |multiplier| {
        // SAFETY: what the child may do after a fork is the thing under test.
        let child = unsafe { libc::fork() };
        if child == 0 {
            // SAFETY: it only sets a timer, whose signal ends a child that hangs.
            unsafe { libc::alarm(100) };
            // If the parent had yet to touch a driver, the child sets up a device of its own.
            let finds_out = || (0..5000).any(|_| square(&multiplier) != Reason::SettingUp);
            let found_out = std::panic::catch_unwind(std::panic::AssertUnwindSafe(finds_out));
            drop(multiplier);
            std::process::exit((found_out.ok() != Some(true)).into());
        }
        let mut status = 0;
        // SAFETY: `status` is a valid place for the result.
        assert_eq!(unsafe { libc::waitpid(child, &raw mut status, 0) }, child);
        assert_eq!(status, 0, "the child failed or hung");
        square(&multiplier);
    });
}

//! The algebra against FLINT's, and its time and memory at ten times the size.

use std::process::Command;

use polymul::{Algebra, Coefficient};

use crate::cpu::with_threads;
use crate::flint::Flint;
use crate::flint_algebra::{FlintAlgebra, Polynomial};
use crate::timing::{contestant, heading, ms, race};
use crate::{P, sums};

const WIDE_PRIME: u64 = u64::MAX - 58;
const CALLS: [(&str, usize); 8] = [
    ("inverse", 500_000),
    ("log", 500_000),
    ("exp", 500_000),
    ("from_roots", 500_000),
    ("evaluate", 120_000),
    ("interpolate", 120_000),
    ("div_rem", 500_000),
    ("xgcd", 50_000),
];

pub trait Word: Coefficient + Into<u64> + TryFrom<u64> {}
impl<T: Coefficient + Into<u64> + TryFrom<u64>> Word for T {}

/// Two random operands, as the `call` needs them. The first is `len` long, and has no value twice.
pub fn operands<T: Word>(call: &str, len: usize, prime: u64) -> [Vec<T>; 2] {
    let (mut rng, step) = (fastrand::Rng::with_seed(0), prime / len as u64);
    let mut f = Vec::from_iter((0..len as u64).map(|it| it * step + rng.u64(1..step)));
    rng.shuffle(&mut f);
    match call {
        "log" => f[0] = 1,
        "exp" => f[0] = 0,
        _ => {}
    }
    let g = Vec::from_iter(
        (0..if call == "div_rem" { len / 2 } else { len }).map(|_| rng.u64(1..prime)),
    );
    [f, g].map(|it| it.into_iter().filter_map(|term| T::try_from(term).ok()).collect())
}

pub fn ours<T: Word>(algebra: &Algebra<T>, call: &str, [f, g]: &[Vec<T>; 2]) -> Vec<Vec<T>> {
    let one = |result| vec![result];
    let results = match call {
        "inverse" => algebra.inverse(f, f.len()).map(one),
        "log" => algebra.log(f, f.len()).map(one),
        "exp" => algebra.exp(f, f.len()).map(one),
        "from_roots" => algebra.from_roots(f).map(one),
        "evaluate" => algebra.evaluate(g, f).map(one),
        "interpolate" => algebra.interpolate(f, g).map(one),
        "div_rem" => algebra.div_rem(f, g).map(|(q, r)| vec![q, r]),
        _ => algebra.xgcd(f, g).map(|(d, s, t)| vec![d, s, t]),
    };
    results.unwrap()
}

/// FLINT's operands and results, which it writes to again in each call.
struct Theirs<'a> {
    flint: FlintAlgebra<'a>,
    lists: [Vec<u64>; 2],
    polynomials: [Polynomial; 2],
    results: [Polynomial; 3],
    values: Vec<u64>,
}

impl<'a> Theirs<'a> {
    fn new(flint: &'a Flint, call: &str, len: usize, prime: u64) -> Self {
        let (flint, lists) = (FlintAlgebra::new(flint, prime), operands(call, len, prime));
        let polynomials = lists.each_ref().map(|it| flint.polynomial(it));
        let results = [(); 3].map(|()| flint.polynomial(&[]));
        Self { flint, lists, polynomials, results, values: vec![0; len] }
    }

    fn run(&mut self, call: &str) {
        let Self { flint, lists: [f, g], polynomials, results: [first, second, third], values } =
            self;
        match call {
            "inverse" | "log" | "exp" => flint.series(&call[..3], &polynomials[0], f.len(), first),
            "from_roots" => flint.product_of_roots(f, first),
            "evaluate" => flint.evaluate(&polynomials[1], f, values),
            "interpolate" => flint.interpolate(f, g, first),
            "div_rem" => flint.div_rem(polynomials, [first, second]),
            _ => flint.xgcd(polynomials, [first, second, third]),
        }
    }

    fn result(&self, call: &str, index: usize) -> &[u64] {
        if call == "evaluate" { &self.values } else { self.results[index].coefficients() }
    }
}

fn compare<T: Word>(flint: &Flint, call: &str, len: usize, prime: T) -> String {
    let (algebra, operands) =
        (with_threads(1).algebra(prime).unwrap(), operands(call, len, prime.into()));
    let mut theirs = Theirs::new(flint, call, len, prime.into());
    let times =
        race([contestant(|| ours(&algebra, call, &operands)), contestant(|| theirs.run(call))]);
    for (index, result) in ours(&algebra, call, &operands).into_iter().enumerate() {
        assert!(result.into_iter().map(T::into).eq(theirs.result(call, index).iter().copied()));
    }
    format!("{} | {:.2}", ms(times[0]), times[1] / times[0])
}

pub fn against_flint() {
    let Some(flint) = Flint::load() else { return };
    heading(
        "The algebra on one thread, in ms, and FLINT's time over that",
        &["Call", "Size", "Mod 998244353", "Ratio", "Mod 2^64 - 59", "Ratio"],
    );
    for (call, len) in CALLS.into_iter().chain(CALLS.map(|(call, _)| (call, 1000))) {
        let (narrow, wide) =
            (compare(&flint, call, len, P), compare(&flint, call, len, WIDE_PRIME));
        println!("| `{call}` | {len} | {narrow} | {wide} |");
    }
}

/// The argument that makes this program time one large call.
pub const LARGE_CALL: &str = "large-call";

/// This one is no call of the algebra. Its size is its rows.
const KEPT_KEY: &str = "matrices";

/// Each call has a process of its own, so that the peak is that call's.
pub fn at_ten_times() {
    heading(
        "The algebra at ten times the size, mod 998244353",
        &["Call", "Size", "Time, ms", "Peak memory, MiB"],
    );
    for (call, len) in CALLS.into_iter().chain([(KEPT_KEY, sums::LARGE.count)]) {
        let len = (10 * len).to_string();
        let mut child = Command::new(std::env::current_exe().unwrap());
        let printed = child.args([LARGE_CALL, call, &len]).output().unwrap().stdout;
        println!("| `{call}` | {len} | {} |", String::from_utf8(printed).unwrap());
    }
}

/// The time is a warm call's. The memory is the whole process's, with the operands and the result. Only Linux tells it.
pub fn time_a_large_call(call: &str, len: usize) {
    let m = with_threads(1);
    let work = if call == KEPT_KEY {
        let mut keyed = sums::LARGE;
        keyed.count = len;
        keyed.ours(&m).0
    } else {
        let (algebra, operands) = (m.algebra(P).unwrap(), operands(call, len, P.into()));
        contestant(move || ours(&algebra, call, &operands))
    };
    let [time] = race([work]);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    print!("{} | {}", ms(time), kib.map_or("-".into(), |kib| (kib >> 10).to_string()));
}

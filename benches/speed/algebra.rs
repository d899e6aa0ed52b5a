//! The algebra against FLINT's, and its time and memory at ten times the size.

use std::process::Command;

use polymul::{Algebra, Coefficient};

use crate::cpu::with_threads;
use crate::flint::Flint;
use crate::flint_algebra::Theirs;
use crate::timing::{contestant, heading, ms, race};
use crate::{P, sums};

const WIDE_PRIME: u64 = u64::MAX - 58;
/// Of 60 bits.
pub const EXPONENT: u64 = 0x0e37_79b9_7f4a_7c15;
pub const FAR_TERM: u64 = 10_u64.pow(18);
const CALLS: [(&str, usize); 18] = [
    ("inverse", 500_000),
    ("log", 500_000),
    ("exp", 500_000),
    ("from_roots", 500_000),
    ("evaluate", 120_000),
    ("interpolate", 120_000),
    ("div_rem", 500_000),
    ("xgcd", 50_000),
    ("pow", 500_000),
    ("sqrt", 500_000),
    ("taylor_shift", 500_000),
    ("compose", 131_072),
    ("revert", 131_072),
    ("pow_mod", 100_000),
    ("series_terms", 100_000),
    ("resultant", 50_000),
    ("minimal_polynomial", 50_000),
    ("roots", 16_000),
];

pub trait Word: Coefficient + Into<u64> + TryFrom<u64> {}
impl<T: Coefficient + Into<u64> + TryFrom<u64>> Word for T {}

/// Two random operands, as the `call` needs them. The first is `len` long, and has no value twice.
pub fn operands<T: Word>(call: &str, len: usize, prime: u64) -> [Vec<T>; 2] {
    let (mut rng, step) = (fastrand::Rng::with_seed(0), prime / len as u64);
    let mut f = Vec::from_iter((0..len as u64).map(|it| it * step + rng.u64(1..step)));
    rng.shuffle(&mut f);
    match call {
        "log" | "pow" | "sqrt" => f[0] = 1,
        "exp" | "compose" | "revert" => f[0] = 0,
        "roots" => f = with_threads(1).algebra(prime).unwrap().from_roots(&f[1..]).unwrap(),
        _ => {}
    }
    let other_len = match call {
        "div_rem" => len / 2,
        "series_terms" => len - 1,
        _ => len,
    };
    let g = Vec::from_iter((0..other_len).map(|_| rng.u64(1..prime)));
    [f, g].map(|it| it.into_iter().filter_map(|term| T::try_from(term).ok()).collect())
}

pub fn ours<T: Word>(
    (algebra, prime): (&Algebra<T>, T),
    call: &str,
    [f, g]: &[Vec<T>; 2],
) -> Vec<Vec<T>> {
    let one = |result| vec![result];
    let results = match call {
        "inverse" => algebra.inverse(f, f.len()).map(one),
        "log" => algebra.log(f, f.len()).map(one),
        "exp" => algebra.exp(f, f.len()).map(one),
        "from_roots" => algebra.from_roots(f).map(one),
        "evaluate" => algebra.evaluate(g, f).map(one),
        "interpolate" => algebra.interpolate(f, g).map(one),
        "div_rem" => algebra.div_rem(f, g).map(|(q, r)| vec![q, r]),
        "pow" => algebra.pow(f, EXPONENT, f.len()).map(one),
        "sqrt" => algebra.sqrt(f, f.len()).map(one),
        "taylor_shift" => algebra.taylor_shift(f, g[0]).map(one),
        "compose" => algebra.compose(g, f, f.len()).map(one),
        "revert" => algebra.revert(f, f.len()).map(one),
        "pow_mod" => {
            let x = [0, 1].map(|term| T::try_from(term).ok().unwrap());
            algebra.pow_mod(&x, &[prime.into()], f).map(one)
        }
        "series_terms" => algebra.series_terms(g, f, FAR_TERM, 1).map(one),
        "resultant" => algebra.resultant(f, g).map(|it| vec![vec![it]]),
        "minimal_polynomial" => algebra.minimal_polynomial(f).map(one),
        "roots" => algebra.roots(f).map(|all| one(all.into_iter().map(|(root, _)| root).collect())),
        _ => algebra.xgcd(f, g).map(|(d, s, t)| vec![d, s, t]),
    };
    results.unwrap()
}

fn compare<T: Word>(flint: &Flint, call: &str, len: usize, prime: T) -> String {
    let (algebra, own) =
        (with_threads(1).algebra(prime).unwrap(), operands(call, len, prime.into()));
    let mut theirs = Theirs::new(flint, prime.into(), operands(call, len, prime.into()));
    let ours = || ours((&algebra, prime), call, &own);
    let times = race([contestant(ours), contestant(|| theirs.run(call).len())]);
    for (found, expected) in ours().into_iter().zip(theirs.run(call)) {
        assert!(found.into_iter().map(T::into).eq(expected.iter().copied()), "{call}");
    }
    format!("{} | {:.2}", ms(times[0]), times[1] / times[0])
}

/// All, unless the arguments name some.
fn calls() -> impl Iterator<Item = (&'static str, usize)> + Clone {
    let is_named = |call: &str| std::env::args().any(|argument| argument == call);
    let takes_all = !CALLS.iter().any(|it| is_named(it.0));
    CALLS.into_iter().filter(move |it| takes_all || is_named(it.0))
}

pub fn against_flint() {
    let Some(flint) = Flint::load() else { return };
    heading(
        "The algebra on one thread, in ms, and FLINT's time over that",
        &["Call", "Size", "Mod 998244353", "Ratio", "Mod 2^64 - 59", "Ratio"],
    );
    for (call, len) in calls().chain(calls().map(|(call, _)| (call, 1000))) {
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
    for (call, len) in calls().chain([(KEPT_KEY, sums::LARGE.count)]) {
        let len = (10 * len).to_string();
        let mut child = Command::new(std::env::current_exe().unwrap());
        let printed = child.args([LARGE_CALL, call, &len]).output().unwrap().stdout;
        println!("| `{call}` | {len} | {} |", String::from_utf8(printed).unwrap());
    }
}

/// The time is a warm call's. The memory is the whole process's, with the operands and the result.
pub fn time_a_large_call(call: &str, len: usize) {
    let m = with_threads(1);
    let work = if call == KEPT_KEY {
        let mut keyed = sums::LARGE;
        keyed.count = len;
        keyed.ours(&m).0
    } else {
        let (algebra, operands) = (m.algebra(P).unwrap(), operands(call, len, P.into()));
        contestant(move || ours((&algebra, P), call, &operands))
    };
    let [time] = race([work]);
    print!("{} | {}", ms(time), peak_memory());
}

/// This process's, in MiB. Only Linux tells it.
pub fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.split_whitespace().next()?.parse::<u64>().ok()
    });
    kib.map_or("-".into(), |kib| (kib >> 10).to_string())
}

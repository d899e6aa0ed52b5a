//! Long sweeps. `cargo test` takes a sample of each, and `POLYMUL_THOROUGH=1 cargo test` takes every case.

pub fn is_thorough() -> bool {
    std::env::var_os("POLYMUL_THOROUGH").is_some()
}

/// All of the `cases`, or else one in every `step`. An outer loop gives its `turn`, so that each of its rounds
/// takes other cases.
pub fn sample<T>(
    step: usize,
    turn: usize,
    cases: impl IntoIterator<Item = T>,
) -> impl Iterator<Item = T> {
    let step = if is_thorough() { 1 } else { step };
    cases.into_iter().skip(turn % step).step_by(step)
}

//! Jumps a cellular automaton a million steps, and draws the steps that follow.
//!
//! Under rule 150 a cell becomes the XOR of itself and its neighbours. On a ring of n cells that is a
//! product by 1/x + 1 + x modulo 2 and xⁿ - 1, so t steps are a power of it: about log t products.

mod picture;

use polymul::{Multiplier, Ring, Shape};

const CELLS: usize = 1009;
const STEPS: u32 = 1_000_000;

fn step(cells: &[u32]) -> Vec<u32> {
    let (mut left, mut right) = (cells.to_vec(), cells.to_vec());
    left.rotate_left(1);
    right.rotate_right(1);
    left.iter().zip(cells).zip(right).map(|((left, own), right)| left ^ own ^ right).collect()
}

fn alive(cells: &[usize]) -> Vec<u32> {
    (0..CELLS).map(|cell| cells.contains(&cell).into()).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    env_logger::init();
    let plan = Multiplier::builder().build()?.plan(Ring::modulo(2_u32), Shape::cyclic(CELLS))?;
    let start = alive(&[CELLS / 2]);

    let (mut state, mut rule) = (start.clone(), alive(&[CELLS - 1, 0, 1]));
    for bit in 0..=STEPS.ilog2() {
        if STEPS >> bit & 1 == 1 {
            state = plan.multiply(&state, &rule)?;
        }
        rule = plan.multiply(&rule, &rule)?;
    }

    assert_eq!(state, (0..STEPS).fold(start, |cells, _| step(&cells)));
    println!(
        "After {STEPS} steps {} of {CELLS} cells are alive, as stepping one by one confirms.",
        state.iter().sum::<u32>()
    );
    let rows = std::iter::successors(Some(state), |cells| Some(step(cells))).take(500);
    picture::save(
        "automaton.png",
        CELLS,
        &rows.flatten().map(|cell| if cell == 1 { 0 } else { 255 }).collect::<Vec<_>>(),
    )
}

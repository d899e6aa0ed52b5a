//! Blurs an image exactly with a disc, as an unfocused lens does, and writes before and after as a PNG.

mod picture;

use polymul::{Multiplier, Ring, Shape};

const SIDE: usize = 400;
const RADIUS: usize = 12;
const LENS: usize = 2 * RADIUS + 1;
const BLURRED: usize = SIDE + LENS - 1;

fn grid(side: usize, cell: impl Fn(usize, usize) -> u32) -> Vec<u32> {
    (0..side * side).map(|i| cell(i / side, i % side)).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    env_logger::init();
    // A chessboard whose squares shrink towards the bottom right.
    let image = grid(SIDE, |y, x| if (x * x / 6000 + y * y / 6000) % 2 == 0 { 255 } else { 0 });
    let lens = grid(LENS, |y, x| {
        (x.abs_diff(RADIUS).pow(2) + y.abs_diff(RADIUS).pow(2) <= RADIUS.pow(2)).into()
    });

    let plan =
        Multiplier::builder().build()?.plan(Ring::integers(), Shape::grid([SIDE; 2], [LENS; 2]))?;
    let blurred = plan.multiply(&image, &lens)?;

    for (y, x) in (LENS..SIDE).step_by(7).flat_map(|y| (LENS..SIDE).map(move |x| (y, x))) {
        let direct: u32 =
            (0..lens.len()).map(|i| lens[i] * image[(y - i / LENS) * SIDE + x - i % LENS]).sum();
        assert_eq!(blurred[y * BLURRED + x], direct.into());
    }
    let weight: u32 = lens.iter().sum();
    let rows =
        image.chunks(SIDE).zip(blurred.chunks(BLURRED).skip(RADIUS)).flat_map(|(before, after)| {
            let after = after[RADIUS..][..SIDE].iter().map(|&sum| (sum / u128::from(weight)) as u8);
            before.iter().map(|&pixel| pixel as u8).chain(after)
        });
    picture::save("blur.png", 2 * SIDE, &rows.collect::<Vec<_>>())
}

//! Reed-Solomon erasure recovery: any half of a codeword gives the message back.

use polymul::Multiplier;

const PRIME: u32 = 998_244_353;
const SYMBOLS: usize = 20_000;

fn main() -> Result<(), polymul::Error> {
    let algebra = Multiplier::builder().build()?.algebra(PRIME)?;
    let mut rng = fastrand::Rng::with_seed(0);
    let message: Vec<u32> = (0..SYMBOLS).map(|_| rng.u32(..PRIME)).collect();

    // The message is a polynomial, and the codeword is its values at twice as many points.
    let points: Vec<u32> = (0..2 * SYMBOLS as u32).collect();
    let mut packets: Vec<_> = points.iter().zip(algebra.evaluate(&message, &points)?).collect();

    rng.shuffle(&mut packets);
    let (arrived, values): (Vec<u32>, Vec<u32>) = packets.into_iter().take(SYMBOLS).unzip();
    assert_eq!(algebra.interpolate(&arrived, &values)?, message);
    println!(
        "Sent {} symbols, lost half, and recovered all {SYMBOLS} of the message.",
        points.len()
    );
    Ok(())
}

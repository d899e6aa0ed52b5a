//! A client fetches one record from a server, which does not learn which. It rests on ring learning with errors.
//!
//! The client sends an encryption of 1 for the record that it wants, and of 0 for every other. The server multiplies
//! those by its records and adds them up, which is one product of matrices by a prepared key.
//!
//! This shows the arithmetic, and must not guard a secret: polymul is **not constant-time**, the random numbers here
//! are predictable, and nobody has reviewed the parameters.

use fastrand::Rng;
use polymul::{Error, Multiplier, Ring, Shape};

/// Polynomials are modulo x^N + 1 and Q.
const N: usize = 1024;
const Q: u32 = 1_073_479_681;
const RECORDS: usize = 64;
/// A record is this many polynomials, with a byte in each coefficient.
const PARTS: usize = 4;
/// A byte is kept in the top bits of a coefficient, above the noise.
const SCALE: u32 = Q / 256;

/// -1, 0 or 1.
fn small(rng: &mut Rng) -> u32 {
    (Q + rng.u32(..3) - 1) % Q
}

fn main() -> Result<(), Error> {
    let multiplier = Multiplier::builder().build()?;
    let (ring, shape) = (Ring::modulo(Q), Shape::negacyclic(N));
    let mut rng = Rng::with_seed(1);

    // The server transforms its records once, for all queries.
    let records = Vec::from_iter((0..RECORDS * PARTS * N).map(|_| rng.u32(..256)));
    let server = multiplier.plan(ring, shape.matrices(2, RECORDS, PARTS))?;
    let database = server.prepare(&records)?;

    // Each encryption is a random mask, and a body: mask·secret + noise + SCALE·message.
    let wanted = 42;
    let secret = Vec::from_iter((0..N).map(|_| small(&mut rng)));
    let times_secret = |masks: &[u32]| {
        multiplier.plan(ring, shape.matrices(masks.len() / N, 1, 1))?.multiply(masks, &secret)
    };
    let masks = Vec::from_iter((0..RECORDS * N).map(|_| rng.u32(..Q)));
    let mut bodies = times_secret(&masks)?;
    bodies.iter_mut().for_each(|term| *term = (*term + small(&mut rng)) % Q);
    bodies[wanted * N] = (bodies[wanted * N] + SCALE) % Q;

    // The masks are one row of the query, and the bodies the other.
    let answer = server.multiply(&[masks, bodies].concat(), &database)?;

    let (masks, bodies) = answer.split_at(PARTS * N);
    let noisy = bodies.iter().zip(times_secret(masks)?).map(|(body, mask)| (body + Q - mask) % Q);
    let record = Vec::from_iter(noisy.map(|term| (term + SCALE / 2) / SCALE % 256));
    assert!(record == records[wanted * PARTS * N..][..PARTS * N]);
    println!(
        "Fetched record {wanted} of {RECORDS}: {} bytes, from {:?}",
        record.len(),
        &record[..4]
    );
    Ok(())
}

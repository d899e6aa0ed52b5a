//! Decodes a Reed-Solomon word whose errors lie in unknown places.

use polymul::Multiplier;

const PRIME: u32 = 998_244_353;
/// It generates the field, so each place i of the word has a power `ALPHA`^i of its own.
const ALPHA: u32 = 3;
const SYMBOLS: usize = 20_000;
const ERRORS: usize = 1000;

fn main() -> Result<(), polymul::Error> {
    let algebra = Multiplier::builder().build()?.algebra(PRIME)?;
    let mut rng = fastrand::Rng::with_seed(0);
    let message: Vec<u32> = (0..SYMBOLS).map(|_| rng.u32(1..PRIME)).collect();

    // A codeword vanishes at the first powers, two for each error that it can bear.
    let powers = algebra.evaluate_powers(&[0, 1], 1, ALPHA, SYMBOLS + 2 * ERRORS)?;
    let generator = algebra.from_roots(&powers[..2 * ERRORS])?;
    let mut word = algebra.multiply(&message, &generator)?;
    for place in rng.choose_multiple(0..word.len(), ERRORS) {
        word[place] = rng.u32(..PRIME);
    }

    // The word's values there are the errors' alone. They follow a recurrence, whose roots are the errors' powers.
    let syndromes = algebra.evaluate_powers(&word, 1, ALPHA, 2 * ERRORS)?;
    let locator = algebra.minimal_polynomial(&syndromes)?;
    let roots: Vec<u32> = algebra.roots(&locator)?.into_iter().map(|(root, _)| root).collect();

    // By Forney's formula, each error is a ratio of two polynomials' values at its root.
    let degree = roots.len();
    let [numerator, slope] = algebra.compute(|on| {
        let (locator, first) = (on.load(&locator)?, on.load(&syndromes[..degree])?);
        let product = on.multiply(locator, on.reverse(first)?)?;
        Ok([on.slice(product, degree..2 * degree)?, on.derivative(locator)?])
    })?;
    let (above, below) = (algebra.evaluate(&numerator, &roots)?, algebra.evaluate(&slope, &roots)?);
    for (place, power) in powers.iter().enumerate() {
        let Ok(found) = roots.binary_search(power) else { continue };
        let error = algebra.series_terms(&[above[found]], &[below[found]], 0, 1)?[0];
        word[place] = (word[place] + PRIME - error) % PRIME;
    }

    assert_eq!(algebra.div_rem(&word, &generator)?, (message, vec![]));
    println!("Found and mended {degree} wrong symbols among {}.", word.len());
    Ok(())
}

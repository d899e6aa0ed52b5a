//! Multiplies two numbers of a million decimal digits, and checks and times that against num-bigint.

use std::time::Instant;

use num_bigint::BigUint;

fn multiply(a: &BigUint, b: &BigUint) -> Result<BigUint, polymul::Error> {
    let multiplier = polymul::Multiplier::builder().build()?;
    let limbs = multiplier.multiply_limbs(&a.to_u64_digits(), &b.to_u64_digits())?;
    Ok(BigUint::from_slice(bytemuck::cast_slice(&limbs)))
}

fn main() -> Result<(), polymul::Error> {
    env_logger::init();
    // These exponents give each power exactly a million digits.
    let (a, b) = (BigUint::from(3_u8).pow(2_095_903), BigUint::from(7_u8).pow(1_183_294));

    let start = Instant::now();
    let product = multiply(&a, &b)?;
    println!("polymul    {:.1?}", start.elapsed());
    let start = Instant::now();
    let expected = &a * &b;
    println!("num-bigint {:.1?}", start.elapsed());

    assert!(product == expected, "the products differ");
    println!("3^2095903 · 7^1183294 has {} bits, and both agree.", product.bits());
    Ok(())
}

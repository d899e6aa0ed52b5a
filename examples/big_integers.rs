//! Multiplies two numbers of a million decimal digits, and checks and times that against num-bigint.
//!
//! A number is a polynomial in its base, so a product is a polynomial product and then the carries.

use std::time::Instant;

use num_bigint::BigUint;

fn multiply(a: &BigUint, b: &BigUint) -> Result<BigUint, polymul::Error> {
    let mut carry = 0;
    let columns = polymul::gpu_multiply(&a.to_u32_digits(), &b.to_u32_digits())?;
    // The product may have one limb more than the polynomial has coefficients.
    let limbs = columns.into_iter().chain([0]).map(|column| {
        let sum = column + carry;
        carry = sum >> 32;
        sum as u32
    });
    Ok(BigUint::new(limbs.collect()))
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

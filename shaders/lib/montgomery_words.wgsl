// Montgomery's product on whole words, for devices with a fast high multiply, and for primes past 2^31.

// A residue y that is ready to multiply by. Butterflies with one twiddle share it.
struct Factor {
    value: vec4u,
    // y/p mod 2^32.
    over_prime: vec4u,
}

fn factor(y: vec4u) -> Factor {
    return Factor(y, y * prime_inverse);
}

// x·y / 2^32, for any word x. The multiple of p that it subtracts has the same low word as x·y, so
// only the high words are left.
fn times(x: vec4u, y: Factor) -> vec4u {
    return sub(mul_high(x, y.value), mul_high(x * y.over_prime, prime));
}

// The same in [0, 2p), for p < 2^31.
fn loosely_times(x: vec4u, y: Factor) -> vec4u {
    return mul_high(x, y.value) + prime - mul_high(x * y.over_prime, prime);
}

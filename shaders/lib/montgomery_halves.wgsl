// Montgomery's product on 16-bit halves, for p < 2^31. It has no high multiply, and AMD's and
// Qualcomm's GPUs multiply halves several times as fast as words.
//
// With x = x0 + x1·2^16, the product x·y / 2^16 is congruent to x0·(y / 2^16) + x1·y. That sum has
// only 48 bits, so dividing it by 2^16 finishes the job: half a Montgomery step.

// A residue y that is ready to multiply by. Butterflies with one twiddle share it.
struct Factor {
    // y / 2^16 mod p.
    for_low: vec4u,
    for_high: vec4u,
}

// A number t / 2^16 mod p, as `whole - excess`. `excess` is in [0, p).
struct Quotient {
    whole: vec4u,
    excess: vec4u,
}

fn factor(y: vec4u) -> Factor {
    return Factor(sub(high_half(y), excess_of(y)), y);
}

// `whole` is in [0, 2p), for any word x.
fn half_step(x: vec4u, y: Factor) -> Quotient {
    let first = low_half(x) * low_half(y.for_low);
    // This cannot carry: (2^16 - 1)² + 2^16 - 1 < 2^32.
    let second = high_half(x) * low_half(y.for_high) + low_half(first);
    let upper = low_half(x) * high_half(y.for_low) + high_half(x) * high_half(y.for_high);
    return Quotient(high_half(first) + high_half(second) + upper, excess_of(second));
}

// x·y / 2^32, for any word x.
fn times(x: vec4u, y: Factor) -> vec4u {
    let quotient = half_step(x, y);
    return sub(below(quotient.whole, prime), quotient.excess);
}

// The same in [0, 2p), for p < 2^30: `sub` adds p just where the difference is negative.
fn loosely_times(x: vec4u, y: Factor) -> vec4u {
    let quotient = half_step(x, y);
    return sub(quotient.whole, quotient.excess);
}

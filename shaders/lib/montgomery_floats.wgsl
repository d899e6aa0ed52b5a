// Montgomery's product with a quotient that floats estimate, for p < 2^31. It takes three integer
// multiplications and no high word, which suits Apple's GPUs where they have no 64-bit integers.
//
// With x = x0 + x1·2^16, the product x·y / 2^32 is congruent to t = x0·(y / 2^32) + x1·(y / 2^16).
// t / p is below 2^17 + 2, so an f32 holds it to a small part of 1. Any whole number near it is a
// quotient q, and t - q·p is exact, since it is computed in integers.

// A residue y that is ready to multiply by. Butterflies with one twiddle share it.
struct Factor {
    // y / 2^32 and y / 2^16 mod p, each at most p·(1 + 2^-15).
    for_low: vec4u,
    for_high: vec4u,
    // The same, over p.
    low_ratio: vec4f,
    high_ratio: vec4f,
}

// y / 2^16 mod p, in (0, p + y / 2^16].
fn half_step(y: vec4u) -> vec4u {
    return high_half(y) + prime - excess_of(y);
}

fn factor(y: vec4u) -> Factor {
    let for_high = half_step(y);
    let for_low = half_step(for_high);
    let reciprocal = 1.0 / vec4f(prime);
    return Factor(for_low, for_high, vec4f(for_low) * reciprocal, vec4f(for_high) * reciprocal);
}

// x·y / 2^32 in [0, 2p), for any word x.
//
// WGSL lets a division be wrong by 2.5 units in the last place, and each other step by one, fused or
// not and in any order. No term passes through more than 9 such units of 2^-23, so the estimate is
// within 0.15 of t/p - 1/2. Truncated, it is never above t/p, and less than 1.65 below. A negative
// one becomes 0.
fn loosely_times(x: vec4u, y: Factor) -> vec4u {
    let low = low_half(x);
    let high = high_half(x);
    let estimate = fma(vec4f(high), y.high_ratio, fma(vec4f(low), y.low_ratio, vec4f(-0.5)));
    return low * y.for_low + high * y.for_high + vec4u(estimate) * (0u - prime);
}

fn times(x: vec4u, y: Factor) -> vec4u {
    return below(loosely_times(x, y), prime);
}

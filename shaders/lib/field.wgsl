// Arithmetic modulo an odd prime p, on four values at once. Values are in [0, p) unless stated.
// No shader uses `/` or `%` on integers, which some drivers miscompile.

// Whether p may pass 2^31, so that a sum can carry out of its word. Only bare transforms and scripts allow it.
override FULL_WORD: bool = false;

// p and 1/p mod 2^32. An entry point sets them from its uniforms, so one pipeline serves all primes.
var<private> prime: vec4u;
var<private> prime_inverse: vec4u;

fn use_prime(p: u32, inverse: u32) {
    prime = vec4u(p);
    prime_inverse = vec4u(inverse);
}

// floor(x / divisor), where `reciprocal` is floor((2^32 - 1) / divisor). Barrett's estimate is at most one too small.
fn divided(x: vec4u, divisor: u32, reciprocal: u32) -> vec4u {
    let estimate = mul_high(x, vec4u(reciprocal));
    return estimate + vec4u(x - estimate * divisor >= vec4u(divisor));
}

// From [0, 2·bound) to [0, bound). Below the bound, the difference wraps and loses the `min`.
fn below(x: vec4u, bound: vec4u) -> vec4u {
    return min(x, x - bound);
}

// `y` may be p itself.
fn sub(x: vec4u, y: vec4u) -> vec4u {
    let difference = x - y;
    if FULL_WORD {
        return select(difference, difference + prime, x < y);
    }
    // A negative difference wraps to a huge value, and loses the `min`.
    return min(difference, difference + prime);
}

fn add(x: vec4u, y: vec4u) -> vec4u {
    if FULL_WORD {
        return sub(x, prime - y);
    }
    return below(x + y, prime);
}

// x·y / 2^32, for any word x. Constants are kept times 2^32, which makes this their plain product.
// `factor` and `times` come from one of the `montgomery_` files.
fn mul(x: vec4u, y: vec4u) -> vec4u {
    return times(x, factor(y));
}

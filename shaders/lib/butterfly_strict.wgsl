// Butterflies for primes past 2^30, which leave a word no room to spare. Values stay in [0, p).

// Cooley-Tukey: (x, y) becomes (x + wy, x - wy).
fn forward_butterfly(x: vec4u, y: vec4u, w: Factor) -> Wings {
    let right = times(y, w);
    return Wings(add(x, right), sub(x, right));
}

// Gentleman-Sande: (x, y) becomes (x + y, w(x - y)).
fn inverse_butterfly(x: vec4u, y: vec4u, w: Factor) -> Wings {
    return Wings(add(x, y), times(select(x + prime - y, sub(x, y), FULL_WORD), w));
}

fn canonical_after_forward(x: vec4u) -> vec4u {
    return x;
}

fn canonical_after_inverse(x: vec4u) -> vec4u {
    return x;
}

// x·y / 2^32 for any word x, and the sum of two such, as a butterfly may take them.
fn term(x: vec4u, y: Factor) -> vec4u {
    return times(x, y);
}

fn add_terms(x: vec4u, y: vec4u) -> vec4u {
    return add(x, y);
}

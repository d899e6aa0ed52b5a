// Harvey's butterflies, for p < 2^30. They reduce as little as they can: values are in [0, 4p) going
// forward and in [0, 2p) going back, between passes too.

// Cooley-Tukey: (x, y) becomes (x + wy, x - wy).
fn forward_butterfly(x: vec4u, y: vec4u, w: Factor) -> Wings {
    let left = below(x, 2u * prime);
    let right = loosely_times(y, w);
    return Wings(left + right, left + 2u * prime - right);
}

// Gentleman-Sande: (x, y) becomes (x + y, w(x - y)).
fn inverse_butterfly(x: vec4u, y: vec4u, w: Factor) -> Wings {
    return Wings(below(x + y, 2u * prime), loosely_times(x + 2u * prime - y, w));
}

fn canonical_after_forward(x: vec4u) -> vec4u {
    return below(below(x, 2u * prime), prime);
}

fn canonical_after_inverse(x: vec4u) -> vec4u {
    return below(x, prime);
}

// x·y / 2^32 for any word x, and the sum of two such, as a butterfly may take them.
fn term(x: vec4u, y: Factor) -> vec4u {
    return loosely_times(x, y);
}

fn add_terms(x: vec4u, y: vec4u) -> vec4u {
    return below(x + y, 2u * prime);
}

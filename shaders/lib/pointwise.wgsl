// The pointwise product. Transforms stop two stages early, so a "point" is a residue modulo x^4 - ζ.
// That takes fewer multiplications than the stages it replaces, and a quarter of the roots.

// a·b / 2^32 modulo x^4 - ζ, as the sum of the products b[j]·(a·x^j).
fn multiply_residue(a: vec4u, b: vec4u, zeta: u32) -> vec4u {
    let wrapped = term(a, factor(vec4u(zeta)));
    let y = canonical_after_forward(b);
    var sum = term(a, factor(y.xxxx));
    sum = add_terms(sum, term(vec4u(wrapped.w, a.xyz), factor(y.yyyy)));
    sum = add_terms(sum, term(vec4u(wrapped.zw, a.xy), factor(y.zzzz)));
    return add_terms(sum, term(vec4u(wrapped.yzw, a.x), factor(y.wwww)));
}

// Row by row. The rows are the four grandchildren of the node whose twiddles are `w`.
fn multiply_residues(pair: Pair, w: Twiddles) -> Block {
    let left = w.second.x;
    let right = second_right(w).x;
    return Block(
        multiply_residue(pair.a.r0, pair.b.r0, left),
        multiply_residue(pair.a.r1, pair.b.r1, prime.x - left),
        multiply_residue(pair.a.r2, pair.b.r2, right),
        multiply_residue(pair.a.r3, pair.b.r3, prime.x - right),
    );
}

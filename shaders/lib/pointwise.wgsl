// The pointwise product. Transforms stop two stages early, so a "point" is a residue modulo x^4 - ζ.
// That takes fewer multiplications than the stages it replaces, and a quarter of the roots.

// (x0·y0 + x1·y1 + x2·y2 + x3·y3) / 2^32, with one reduction. The sum is below 4p² < 2p·2^32.
fn sum_of_products(x: Block, y0: vec4u, y1: vec4u, y2: vec4u, y3: vec4u) -> vec4u {
    let low1 = x.r0 * y0;
    let low2 = low1 + x.r1 * y1;
    let low3 = low2 + x.r2 * y2;
    let low4 = low3 + x.r3 * y3;
    let carries = vec4u(low2 < low1) + vec4u(low3 < low2) + vec4u(low4 < low3);
    let high = mul_high(x.r0, y0) + mul_high(x.r1, y1) + mul_high(x.r2, y2) + mul_high(x.r3, y3) + carries;
    return reduce(min(high, high - prime), low4);
}

// Row by row, a·b / 2^32. The rows are the four grandchildren of the node whose family is `w`.
fn multiply_residues(a: Block, b: Block, w: Family) -> Block {
    let zeta = vec4u(w.left.x, prime.x - w.left.x, w.right.x, prime.x - w.right.x);
    let x = transposed(a);
    let y = transposed(b);
    let wrapped1 = mul(y.r1, zeta);
    let wrapped2 = mul(y.r2, zeta);
    let wrapped3 = mul(y.r3, zeta);
    return transposed(Block(
        sum_of_products(x, y.r0, wrapped3, wrapped2, wrapped1),
        sum_of_products(x, y.r1, y.r0, wrapped3, wrapped2),
        sum_of_products(x, y.r2, y.r1, y.r0, wrapped3),
        sum_of_products(x, y.r3, y.r2, y.r1, y.r0),
    ));
}

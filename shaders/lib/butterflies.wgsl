// A round: up to four butterfly stages on 16 values in registers, with no loop and no barrier.
//
// A node of the transform is a residue modulo x^2m - w², and its stage splits it into the residues
// modulo x^m - w and x^m + w. Node k has the twiddle w = T[k], and the children 2k and 2k + 1.

// Value e of the 16 is component e & 3 of row e >> 2.
struct Block {
    r0: vec4u,
    r1: vec4u,
    r2: vec4u,
    r3: vec4u,
}

// The twiddles of two stages: of a node, and of its two children.
struct Family {
    parent: vec4u,
    left: vec4u,
    right: vec4u,
}

// Stages 1 and 2 run across rows, and stages 3 and 4 across the rows of the transposed block.
struct Twiddles {
    upper: Family,
    lower: Family,
}

fn transposed(b: Block) -> Block {
    return Block(
        vec4u(b.r0.x, b.r1.x, b.r2.x, b.r3.x),
        vec4u(b.r0.y, b.r1.y, b.r2.y, b.r3.y),
        vec4u(b.r0.z, b.r1.z, b.r2.z, b.r3.z),
        vec4u(b.r0.w, b.r1.w, b.r2.w, b.r3.w),
    );
}

const FORWARD = 0u;
const INVERSE = 1u;

// All 15 twiddles under node k from one, `seed`: the first of stage `stage`, which is 2, 3 or 4.
// T[k] = T[2k]², and T[8k + j] = T[8k]·T[j]. Those of later stages than the seed's are meaningless.
fn round_twiddles(seed: vec4u, stage: u32, roots: Roots) -> Twiddles {
    let fourth = seed;
    let third = select(fourth, mul(fourth, fourth), stage > 3u);
    let second = select(third, mul(third, third), stage > 2u);
    let first = mul(second, second);
    return Twiddles(
        Family(first, second, mul(second, roots.low.yyyy)),
        Family(mul(third, roots.low), mul(fourth, roots.even), mul(fourth, roots.odd)),
    );
}

// Cooley-Tukey: (x, y) becomes (x + wy, x - wy).
fn forward_parent(b: Block, w: Family) -> Block {
    let y0 = mul(b.r2, w.parent);
    let y1 = mul(b.r3, w.parent);
    return Block(add(b.r0, y0), add(b.r1, y1), sub(b.r0, y0), sub(b.r1, y1));
}

fn forward_children(b: Block, w: Family) -> Block {
    let y0 = mul(b.r1, w.left);
    let y1 = mul(b.r3, w.right);
    return Block(add(b.r0, y0), sub(b.r0, y0), add(b.r2, y1), sub(b.r2, y1));
}

// Gentleman-Sande: (x, y) becomes (x + y, (x - y)/w), which is twice what the forward stage took.
fn inverse_parent(b: Block, w: Family) -> Block {
    return Block(
        add(b.r0, b.r2),
        add(b.r1, b.r3),
        mul(sub(b.r0, b.r2), w.parent),
        mul(sub(b.r1, b.r3), w.parent),
    );
}

fn inverse_children(b: Block, w: Family) -> Block {
    return Block(
        add(b.r0, b.r1),
        mul(sub(b.r0, b.r1), w.left),
        add(b.r2, b.r3),
        mul(sub(b.r2, b.r3), w.right),
    );
}

// Stages 2 to `stages` of a round.
fn forward_after_first(block: Block, w: Twiddles, stages: u32) -> Block {
    var b = block;
    if stages > 1u { b = forward_children(b, w.upper); }
    b = transposed(b);
    if stages > 2u { b = forward_parent(b, w.lower); }
    if stages > 3u { b = forward_children(b, w.lower); }
    return transposed(b);
}

fn forward_round(block: Block, w: Twiddles, stages: u32) -> Block {
    return forward_after_first(forward_parent(block, w.upper), w, stages);
}

fn inverse_round(block: Block, w: Twiddles, stages: u32) -> Block {
    var b = transposed(block);
    if stages > 3u { b = inverse_children(b, w.lower); }
    if stages > 2u { b = inverse_parent(b, w.lower); }
    b = transposed(b);
    if stages > 1u { b = inverse_children(b, w.upper); }
    return inverse_parent(b, w.upper);
}

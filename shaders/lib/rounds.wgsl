// A round: up to four butterfly stages on 16 values in registers, with no loop and no barrier.
//
// A node of the transform is a residue modulo x^2m - w², and its stage splits it into the residues
// modulo x^m - w and x^m + w. Node k has the twiddle w = T[k], and the children 2k and 2k + 1.
//
// Compilers keep the order of this source, so each twiddle is made just before its stage, which
// saves registers.

// Value e of the 16 is component e & 3 of row e >> 2.
struct Block {
    r0: vec4u,
    r1: vec4u,
    r2: vec4u,
    r3: vec4u,
}

// The two operands of a product go forward together: they share twiddles, barriers and addresses.
struct Pair {
    a: Block,
    b: Block,
}

// Whether a forward pass has two operands. If not, it leaves `b` of each pair alone.
override BOTH_OPERANDS: bool = false;

// What a butterfly makes of two rows.
struct Wings {
    low: vec4u,
    high: vec4u,
}

// The first twiddle of each stage of a round on node k: T[k], T[2k], T[4k] and T[8k]. The other 11 are
// their multiples, since T[8k + j] = T[8k]·T[j].
struct Twiddles {
    first: vec4u,
    second: vec4u,
    third: vec4u,
    fourth: vec4u,
    roots: Roots,
}

// All four from `seed`, that of stage `stage`, which is 2, 3 or 4: T[k] = T[2k]². Those of later
// stages are meaningless.
fn round_twiddles(seed: vec4u, stage: u32, roots: Roots) -> Twiddles {
    let third = select(seed, mul(seed, seed), stage > 3u);
    let second = select(third, mul(third, third), stage > 2u);
    return Twiddles(mul(second, second), second, third, seed, roots);
}

// T[2k + 1].
fn second_right(w: Twiddles) -> vec4u {
    return mul(w.second, w.roots.low.yyyy);
}

// Stages 1 and 2 run across rows, and stages 3 and 4 across the rows of the transposed block.
fn transposed(b: Block) -> Block {
    return Block(
        vec4u(b.r0.x, b.r1.x, b.r2.x, b.r3.x),
        vec4u(b.r0.y, b.r1.y, b.r2.y, b.r3.y),
        vec4u(b.r0.z, b.r1.z, b.r2.z, b.r3.z),
        vec4u(b.r0.w, b.r1.w, b.r2.w, b.r3.w),
    );
}

fn forward_parent(b: Block, w: Factor) -> Block {
    let even = forward_butterfly(b.r0, b.r2, w);
    let odd = forward_butterfly(b.r1, b.r3, w);
    return Block(even.low, odd.low, even.high, odd.high);
}

fn forward_children(b: Block, left: Factor, right: Factor) -> Block {
    let low = forward_butterfly(b.r0, b.r1, left);
    let high = forward_butterfly(b.r2, b.r3, right);
    return Block(low.low, low.high, high.low, high.high);
}

fn split_parents(pair: Pair, twiddle: vec4u) -> Pair {
    let w = factor(twiddle);
    var next = Pair(forward_parent(pair.a, w), pair.b);
    if BOTH_OPERANDS { next.b = forward_parent(pair.b, w); }
    return next;
}

fn split_children(pair: Pair, left_twiddle: vec4u, right_twiddle: vec4u) -> Pair {
    let left = factor(left_twiddle);
    let right = factor(right_twiddle);
    var next = Pair(forward_children(pair.a, left, right), pair.b);
    if BOTH_OPERANDS { next.b = forward_children(pair.b, left, right); }
    return next;
}

// Stages 2 to `stages` of a round.
fn forward_after_first(operands: Pair, w: Twiddles, stages: u32) -> Pair {
    var pair = operands;
    if stages > 1u { pair = split_children(pair, w.second, second_right(w)); }
    pair = Pair(transposed(pair.a), transposed(pair.b));
    if stages > 2u { pair = split_parents(pair, mul(w.third, w.roots.low)); }
    if stages > 3u { pair = split_children(pair, mul(w.fourth, w.roots.even), mul(w.fourth, w.roots.odd)); }
    return Pair(transposed(pair.a), transposed(pair.b));
}

fn forward_round(pair: Pair, w: Twiddles, stages: u32) -> Pair {
    return forward_after_first(split_parents(pair, w.first), w, stages);
}

// With the inverse twiddles, each of these gives twice what the forward stage took.
fn join_parent(b: Block, twiddle: vec4u) -> Block {
    let w = factor(twiddle);
    let even = inverse_butterfly(b.r0, b.r2, w);
    let odd = inverse_butterfly(b.r1, b.r3, w);
    return Block(even.low, odd.low, even.high, odd.high);
}

fn join_children(b: Block, left_twiddle: vec4u, right_twiddle: vec4u) -> Block {
    let low = inverse_butterfly(b.r0, b.r1, factor(left_twiddle));
    let high = inverse_butterfly(b.r2, b.r3, factor(right_twiddle));
    return Block(low.low, low.high, high.low, high.high);
}

fn inverse_round(block: Block, w: Twiddles, stages: u32) -> Block {
    var b = transposed(block);
    if stages > 3u { b = join_children(b, mul(w.fourth, w.roots.even), mul(w.fourth, w.roots.odd)); }
    if stages > 2u { b = join_parent(b, mul(w.third, w.roots.low)); }
    b = transposed(b);
    if stages > 1u { b = join_children(b, w.second, second_right(w)); }
    return join_parent(b, w.first);
}

// Moving both operands of a product at once.

fn exchange_operands(pair: Pair, held: Place, wanted: Place) -> Pair {
    if BOTH_OPERANDS {
        return exchange_pair(pair, afresh(held), afresh(wanted));
    }
    return Pair(exchange(pair.a, held, wanted), pair.b);
}

// Between passes they are interleaved, which doubles the width of each access and of each run.
// An entry point uses these or the same binding's array of words, never both.
@group(0) @binding(2) var<storage, read> input_pairs: array<vec2u>;
@group(0) @binding(4) var<storage, read_write> data_pairs: array<vec2u>;

// One row of each operand.
struct Rows {
    a: vec4u,
    b: vec4u,
}

fn rows_of(x: vec2u, y: vec2u, z: vec2u, w: vec2u) -> Rows {
    return Rows(vec4u(x.x, y.x, z.x, w.x), vec4u(x.y, y.y, z.y, w.y));
}

fn pair_of(r0: Rows, r1: Rows, r2: Rows, r3: Rows) -> Pair {
    return Pair(Block(r0.a, r1.a, r2.a, r3.a), Block(r0.b, r1.b, r2.b, r3.b));
}

fn input_rows(at: vec4u) -> Rows {
    return rows_of(input_pairs[at.x], input_pairs[at.y], input_pairs[at.z], input_pairs[at.w]);
}

fn data_rows(at: vec4u) -> Rows {
    return rows_of(data_pairs[at.x], data_pairs[at.y], data_pairs[at.z], data_pairs[at.w]);
}

fn store_rows(at: vec4u, a: vec4u, b: vec4u) {
    data_pairs[at.x] = vec2u(a.x, b.x);
    data_pairs[at.y] = vec2u(a.y, b.y);
    data_pairs[at.z] = vec2u(a.z, b.z);
    data_pairs[at.w] = vec2u(a.w, b.w);
}

// Only the primes of one dispatch have pairs at a time, so the first plane starts at 0.
fn among_pairs(points: Place) -> Place {
    return Place(plane_start() + points.start, points.bit);
}

fn store_pair(held: Place, pair: Pair) {
    let points = among_pairs(held);
    store_rows(row_at(points, 0u), pair.a.r0, pair.b.r0);
    store_rows(row_at(points, 1u), pair.a.r1, pair.b.r1);
    store_rows(row_at(points, 2u), pair.a.r2, pair.b.r2);
    store_rows(row_at(points, 3u), pair.a.r3, pair.b.r3);
}

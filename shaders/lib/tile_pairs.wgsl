// A tile of two words for each slot, for software devices or a chosen 32 KiB. Both operands cross together,
// with a third of the barriers and half the accesses. On hardware its size costs waves.

var<workgroup> tile_pairs: array<vec2u, TILE_SLOTS>;

fn put_row(at: vec4u, values: vec4u) {
    tile_pairs[at.x].x = values.x;
    tile_pairs[at.y].x = values.y;
    tile_pairs[at.z].x = values.z;
    tile_pairs[at.w].x = values.w;
}

fn get_row(at: vec4u) -> vec4u {
    return vec4u(tile_pairs[at.x].x, tile_pairs[at.y].x, tile_pairs[at.z].x, tile_pairs[at.w].x);
}

fn put_rows(at: vec4u, a: vec4u, b: vec4u) {
    tile_pairs[at.x] = vec2u(a.x, b.x);
    tile_pairs[at.y] = vec2u(a.y, b.y);
    tile_pairs[at.z] = vec2u(a.z, b.z);
    tile_pairs[at.w] = vec2u(a.w, b.w);
}

fn get_rows(at: vec4u) -> Rows {
    return rows_of(tile_pairs[at.x], tile_pairs[at.y], tile_pairs[at.z], tile_pairs[at.w]);
}

fn exchange_pair(pair: Pair, held: Place, wanted: Place) -> Pair {
    put_rows(tile_row(held, 0u), pair.a.r0, pair.b.r0);
    put_rows(tile_row(held, 1u), pair.a.r1, pair.b.r1);
    put_rows(tile_row(held, 2u), pair.a.r2, pair.b.r2);
    put_rows(tile_row(held, 3u), pair.a.r3, pair.b.r3);
    workgroupBarrier();
    return pair_of(
        get_rows(tile_row(wanted, 0u)),
        get_rows(tile_row(wanted, 1u)),
        get_rows(tile_row(wanted, 2u)),
        get_rows(tile_row(wanted, 3u)),
    );
}

// A software device has no registers to run out of, and each barrier slows its compiler.
fn end_of_round() {}

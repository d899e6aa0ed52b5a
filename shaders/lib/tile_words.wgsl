// A tile of one word for each slot, which fits WebGPU's guaranteed 16 KiB.

var<workgroup> tile_words: array<u32, TILE_SLOTS>;

fn put_row(at: vec4u, values: vec4u) {
    tile_words[at.x] = values.x;
    tile_words[at.y] = values.y;
    tile_words[at.z] = values.z;
    tile_words[at.w] = values.w;
}

fn get_row(at: vec4u) -> vec4u {
    return vec4u(tile_words[at.x], tile_words[at.y], tile_words[at.z], tile_words[at.w]);
}

// The operands take turns.
fn exchange_pair(pair: Pair, held: Place, wanted: Place) -> Pair {
    let a = pass_through_tile(pair.a, held, wanted);
    workgroupBarrier();
    return Pair(a, pass_through_tile(pair.b, held, wanted));
}

// A branch that is never taken. Adreno's compiler moves no work across one. Left alone, it starts on
// later rounds early, and runs out of registers.
fn end_of_round() {
    if params.zeros.y != 0u { workgroupBarrier(); }
}

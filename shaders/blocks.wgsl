// Moving blocks: between invocations through workgroup memory, and to and from global memory.

// The same points of both operands, which share their twiddles.
struct Pair {
    a: Block,
    b: Block,
}

// Hands in the values of the slots `held`, and takes those of `wanted`. It needs no barrier before it
// if `held` is what this invocation took last, since no other invocation reads those slots.
fn exchange(b: Block, held: Place, wanted: Place) -> Block {
    put_row(tile_row(held, 0u), b.r0);
    put_row(tile_row(held, 1u), b.r1);
    put_row(tile_row(held, 2u), b.r2);
    put_row(tile_row(held, 3u), b.r3);
    workgroupBarrier();
    return Block(
        get_row(tile_row(wanted, 0u)),
        get_row(tile_row(wanted, 1u)),
        get_row(tile_row(wanted, 2u)),
        get_row(tile_row(wanted, 3u)),
    );
}

// Whether a forward pass has two operands. If not, it leaves `b` of each pair alone.
override BOTH_OPERANDS: bool = false;

fn exchange_operands(pair: Pair, held: Place, wanted: Place) -> Pair {
    if BOTH_OPERANDS {
        return exchange_pair(pair, held, wanted);
    }
    return Pair(exchange(pair.a, held, wanted), pair.b);
}

fn forward_operands(pair: Pair, w: Twiddles, stages: u32) -> Pair {
    var next = Pair(forward_round(pair.a, w, stages), pair.b);
    if BOTH_OPERANDS { next.b = forward_round(pair.b, w, stages); }
    return next;
}

fn twiddles_at(points: Place, stages: u32, direction: u32) -> Twiddles {
    if direction == FORWARD {
        return round_twiddles(node_of(points), stages, params.roots[0], FORWARD);
    }
    return round_twiddles(node_of(points), stages, params.roots[1], INVERSE);
}

fn load_row(second: bool, points: Place, row: u32) -> vec4u {
    if FORMAT == FORMAT_IN_PLACE {
        return load_data(select(params.out.a_base, params.out.b_base, second) + row_at(points, row));
    }
    let index = row_at(within_item(points), row);
    if second {
        return load_residues(true, params.b, vec4u(item_of(points)), index);
    }
    return load_residues(false, params.a, vec4u(item_of(points)), index);
}

fn load_block(second: bool, points: Place) -> Block {
    return Block(
        load_row(second, points, 0u),
        load_row(second, points, 1u),
        load_row(second, points, 2u),
        load_row(second, points, 3u),
    );
}

fn store_block(base: u32, points: Place, b: Block) {
    store_data(base + row_at(points, 0u), b.r0);
    store_data(base + row_at(points, 1u), b.r1);
    store_data(base + row_at(points, 2u), b.r2);
    store_data(base + row_at(points, 3u), b.r3);
}

fn store_window_row(points: Place, row: u32, values: vec4u) {
    // An index before the window wraps to a huge one.
    let index = row_at(within_item(points), row) - params.out.first;
    let at = params.out.start + item_of(points) * params.out.stride + index;
    let last = select(vec4u(0xffffffffu), at, index < vec4u(params.out.len));
    store_data_if(last < vec4u(params.out.end), at, add(values, vec4u(params.out.offset)));
}

// Stores those of the points that are part of the result.
fn store_window(points: Place, b: Block) {
    store_window_row(points, 0u, b.r0);
    store_window_row(points, 1u, b.r1);
    store_window_row(points, 2u, b.r2);
    store_window_row(points, 3u, b.r3);
}

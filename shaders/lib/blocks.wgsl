// Moving blocks: between invocations through workgroup memory, and to and from global memory.

// Hands in the values of the slots `held`, and takes those of `wanted`. It needs no barrier before it
// if `held` is what this invocation took last, since no other invocation reads those slots.
fn exchange(b: Block, held: Place, wanted: Place) -> Block {
    return pass_through_tile(b, afresh(held), afresh(wanted));
}

fn pass_through_tile(b: Block, held: Place, wanted: Place) -> Block {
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

// The twiddle of stage `stage` of a block's round, and its inverse. It is the round's one table read.
fn seed_at(points: Place, stage: u32) -> vec2u {
    return table[plane * params.table_stride + (node_of(points) << (stage - params.table_stage))];
}

const FORWARD = 0u;
const INVERSE = 1u;

fn twiddles_from(seed: vec2u, stage: u32, direction: u32) -> Twiddles {
    // As in `afresh`: each round reads its roots again, so that none stay in registers between rounds.
    let own = select(0u, plane + hidden_zero, SEVERAL_PRIMES);
    if direction == FORWARD {
        return round_twiddles(seed.xxxx, stage, params.primes[own].roots[0]);
    }
    return round_twiddles(seed.yyyy, stage, params.primes[own].roots[1]);
}

fn load_operand_row(second: bool, points: Place, row: u32) -> vec4u {
    let index = row_at(within_item(points), row);
    if second {
        return load_residues(true, params.b, vec4u(item_of(points)), index);
    }
    return load_residues(false, params.a, vec4u(item_of(points)), index);
}

// The caller's coefficients.
fn load_operand(second: bool, points: Place) -> Block {
    return Block(
        load_operand_row(second, points, 0u),
        load_operand_row(second, points, 1u),
        load_operand_row(second, points, 2u),
        load_operand_row(second, points, 3u),
    );
}

// Where some points of the transform in progress are.
fn in_plane(points: Place) -> Place {
    return Place(plane_start() + params.out.a_base + points.start, points.bit);
}

// Residues that an earlier pass left in `data`.
fn load_block(points: Place) -> Block {
    let at = in_plane(points);
    return Block(load_data(row_at(at, 0u)), load_data(row_at(at, 1u)), load_data(row_at(at, 2u)), load_data(row_at(at, 3u)));
}

fn store_block(points: Place, b: Block) {
    let at = in_plane(points);
    store_data(row_at(at, 0u), b.r0);
    store_data(row_at(at, 1u), b.r1);
    store_data(row_at(at, 2u), b.r2);
    store_data(row_at(at, 3u), b.r3);
}

fn store_window_row(points: Place, row: u32, values: vec4u) {
    // An index before the window wraps to a huge one.
    let index = row_at(within_item(points), row) - params.out.first;
    let at = plane_start() + params.out.start + item_of(points) * params.out.stride + index;
    store_data_if(index < vec4u(params.out.len), at, plane_start() + params.out.end, values);
}

fn forward_result(b: Block) -> Block {
    return Block(
        canonical_after_forward(b.r0),
        canonical_after_forward(b.r1),
        canonical_after_forward(b.r2),
        canonical_after_forward(b.r3),
    );
}

fn inverse_result(b: Block) -> Block {
    return Block(
        canonical_after_inverse(b.r0),
        canonical_after_inverse(b.r1),
        canonical_after_inverse(b.r2),
        canonical_after_inverse(b.r3),
    );
}

// Stores those of the points that are part of the result. They must be in [0, p).
fn store_window(points: Place, b: Block) {
    store_window_row(points, 0u, b.r0);
    store_window_row(points, 1u, b.r1);
    store_window_row(points, 2u, b.r2);
    store_window_row(points, 3u, b.r3);
}

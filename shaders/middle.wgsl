// The middle passes: the last stages of a transform, on contiguous tiles. They work on nodes of
// 2^params.bit points, from 32 up to a whole tile, so small items are packed several to a workgroup.
//
// The rounds take the top 4 bits of a node, bits 4 to 7 if THREE_ROUNDS, and bits 0 to 3. The top
// round runs only the stages that the others leave.

override THREE_ROUNDS: bool = true;

struct MiddleRounds {
    tile: u32,
    top_stages: u32,
    top: Place,
    centre: Place,
    bottom: Place,
}

fn middle_rounds(group: vec3u, invocation: u32) -> MiddleRounds {
    return MiddleRounds(
        tile_of(group),
        params.bit - select(4u, 8u, THREE_ROUNDS),
        slots_of(invocation, params.bit - 4u),
        slots_of(invocation, 4u),
        slots_of(invocation, 0u),
    );
}

fn middle_twiddles(rounds: MiddleRounds, slots: Place, stages: u32, direction: u32) -> Twiddles {
    return twiddles_at(middle_points(rounds.tile, slots), stages, direction);
}

// Loads the operands, and runs every forward round but the bottom one.
fn descend(rounds: MiddleRounds) -> Pair {
    let points = middle_points(rounds.tile, rounds.top);
    var pair: Pair;
    pair.a = load_block(false, points);
    if BOTH_OPERANDS { pair.b = load_block(true, points); }
    pair = forward_operands(pair, twiddles_at(points, rounds.top_stages, FORWARD), rounds.top_stages);
    if THREE_ROUNDS {
        pair = exchange_operands(pair, rounds.top, rounds.centre);
        pair = forward_operands(pair, middle_twiddles(rounds, rounds.centre, 4u, FORWARD), 4u);
        return exchange_operands(pair, rounds.centre, rounds.bottom);
    }
    return exchange_operands(pair, rounds.top, rounds.bottom);
}

// Runs every inverse round, of which the bottom one has `stages` stages.
fn ascend(block: Block, rounds: MiddleRounds, stages: u32) -> Block {
    var b = inverse_round(block, middle_twiddles(rounds, rounds.bottom, stages, INVERSE), stages);
    if THREE_ROUNDS {
        b = exchange(b, rounds.bottom, rounds.centre);
        b = inverse_round(b, middle_twiddles(rounds, rounds.centre, 4u, INVERSE), 4u);
        b = exchange(b, rounds.centre, rounds.top);
    } else {
        b = exchange(b, rounds.bottom, rounds.top);
    }
    return inverse_round(b, middle_twiddles(rounds, rounds.top, rounds.top_stages, INVERSE), rounds.top_stages);
}

// Loads the first operand and transforms it, with `stages` stages in the bottom round.
fn transform_first(rounds: MiddleRounds, stages: u32) -> Block {
    let block = descend(rounds).a;
    return forward_round(block, middle_twiddles(rounds, rounds.bottom, stages, FORWARD), stages);
}

// The heart of a product: forward stages on both operands, the pointwise product, inverse stages.
@compute @workgroup_size(TILE_GROUP)
fn middle_product(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = middle_rounds(group, invocation);
    let points = middle_points(rounds.tile, rounds.top);
    var pair = descend(rounds);
    let bottom = middle_twiddles(rounds, rounds.bottom, 2u, FORWARD);
    pair = forward_operands(pair, bottom, 2u);
    if !BOTH_OPERANDS {
        // `middle_spectrum` has transformed the second operand.
        let at = Place(params.out.b_base + within_item(points).start, points.bit);
        pair.b = Block(
            load_second(row_at(at, 0u)),
            load_second(row_at(at, 1u)),
            load_second(row_at(at, 2u)),
            load_second(row_at(at, 3u)),
        );
    }
    let c = ascend(multiply_residues(pair.a, pair.b, bottom.upper), rounds, 2u);
    if FORMAT == FORMAT_IN_PLACE {
        store_block(params.out.a_base, points, c);
    } else {
        store_window(points, c);
    }
}

// Transforms an operand that many products share. Each invocation stores its bottom block at its
// top block's points, which coalesces, and `middle_product` reads it back the same way.
@compute @workgroup_size(TILE_GROUP)
fn middle_spectrum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = middle_rounds(group, invocation);
    store_window(middle_points(rounds.tile, rounds.top), transform_first(rounds, 2u));
}

// The end of a bare forward transform.
@compute @workgroup_size(TILE_GROUP)
fn middle_forward(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = middle_rounds(group, invocation);
    let values = exchange(transform_first(rounds, 4u), rounds.bottom, rounds.top);
    store_window(middle_points(rounds.tile, rounds.top), values);
}

// The start of a bare inverse transform.
@compute @workgroup_size(TILE_GROUP)
fn middle_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = middle_rounds(group, invocation);
    let points = middle_points(rounds.tile, rounds.top);
    store_window(points, ascend(exchange(load_block(false, points), rounds.top, rounds.bottom), rounds, 4u));
}

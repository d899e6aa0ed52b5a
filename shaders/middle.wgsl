// The middle passes: the last stages of a transform, on contiguous tiles. They work on nodes of
// 2^params.bit points, from 32 up to a whole tile, so small items are packed several to a workgroup.
//
// The rounds take the top 4 bits of a node, bits 4 to 7 if THREE_ROUNDS, and bits 0 to 3. The top
// round runs only the stages that the others leave. The bottom one runs 2 in a product, or else 4.

override THREE_ROUNDS: bool = true;
// A node is a whole tile. Knowing that, the compiler drops the top round's branches and shifts, and
// makes its twiddles once for a wave, since all invocations share them.
override WHOLE_TILE: bool = false;
// A sum of products: whether these are its last terms, and whether it then needs no outer pass.
override TURNS_BACK: bool = true;
override TO_WINDOW: bool = false;

struct Round {
    slots: Place,
    stages: u32,
    // The stage whose twiddle `seed` holds, with its inverse.
    seed_stage: u32,
    seed: vec2u,
}

struct MiddleRounds {
    // Where the top round's values are in global memory.
    points: Place,
    top: Round,
    centre: Round,
    bottom: Round,
}

fn middle_round(tile: u32, slots: Place, stages: u32, seed_stage: u32) -> Round {
    return Round(slots, stages, seed_stage, seed_at(middle_points(tile, slots), seed_stage));
}

fn middle_rounds(group: vec3u, invocation: u32, bottom_stages: u32) -> MiddleRounds {
    use_plane(group.y);
    let tile = tile_of(group);
    let below_top = select(4u, 8u, THREE_ROUNDS);
    let node_log = select(params.bit, TILE_LOG, WHOLE_TILE);
    let top_stages = node_log - below_top;
    let top_slots = slots_of(invocation, node_log - 4u);
    let in_top_node = Place(select(top_slots.start, 0u, WHOLE_TILE), top_slots.bit);

    var rounds: MiddleRounds;
    rounds.top = middle_round(tile, in_top_node, top_stages, max(top_stages, bottom_stages));
    rounds.top.slots = top_slots;
    if THREE_ROUNDS { rounds.centre = middle_round(tile, slots_of(invocation, 4u), 4u, 4u); }
    rounds.bottom = middle_round(tile, slots_of(invocation, 0u), bottom_stages, bottom_stages);
    rounds.points = middle_points(tile, rounds.top.slots);
    return rounds;
}

fn twiddles_of(round: Round, direction: u32) -> Twiddles {
    return twiddles_from(round.seed, round.seed_stage, direction);
}

fn forward_in(round: Round, pair: Pair) -> Pair {
    end_of_round();
    return forward_round(pair, twiddles_of(round, FORWARD), round.stages);
}

fn inverse_in(round: Round, b: Block) -> Block {
    end_of_round();
    return inverse_round(b, twiddles_of(round, INVERSE), round.stages);
}

// Every forward round, from top blocks to bottom blocks.
fn descend(operands: Pair, rounds: MiddleRounds) -> Pair {
    var pair = forward_in(rounds.top, operands);
    var held = rounds.top.slots;
    if THREE_ROUNDS {
        pair = forward_in(rounds.centre, exchange_operands(pair, held, rounds.centre.slots));
        held = rounds.centre.slots;
    }
    return forward_in(rounds.bottom, exchange_operands(pair, held, rounds.bottom.slots));
}

// Every inverse round, from a bottom block to a top block.
fn ascend(block: Block, rounds: MiddleRounds) -> Block {
    var b = inverse_in(rounds.bottom, block);
    var held = rounds.bottom.slots;
    if THREE_ROUNDS {
        b = inverse_in(rounds.centre, exchange(b, held, rounds.centre.slots));
        held = rounds.centre.slots;
    }
    return inverse_in(rounds.top, exchange(b, held, rounds.top.slots));
}

// The pointwise product of bottom blocks, and the way back.
fn multiply_and_ascend(pair: Pair, rounds: MiddleRounds) -> Block {
    return ascend(multiply_residues(pair, twiddles_of(rounds.bottom, FORWARD)), rounds);
}

// Loads one operand, or what an outer pass made of it, and transforms it.
fn load_and_descend(rounds: MiddleRounds) -> Block {
    var pair: Pair;
    if FORMAT == FORMAT_IN_PLACE {
        pair.a = load_block(rounds.points);
    } else {
        pair.a = load_operand(false, rounds.points);
    }
    return descend(pair, rounds).a;
}

// A whole product that fits a tile.
@compute @workgroup_size(TILE_GROUP)
fn whole_product(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 2u);
    let pair = Pair(load_operand(false, rounds.points), load_operand(true, rounds.points));
    store_window(afresh(rounds.points), inverse_result(multiply_and_ascend(descend(pair, rounds), rounds)));
}

// The heart of a longer product, between its outer passes.
@compute @workgroup_size(TILE_GROUP)
fn middle_product(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 2u);
    let at = among_pairs(rounds.points);
    let pair = pair_of(input_rows(row_at(at, 0u)), input_rows(row_at(at, 1u)), input_rows(row_at(at, 2u)), input_rows(row_at(at, 3u)));
    store_block(afresh(rounds.points), multiply_and_ascend(descend(pair, rounds), rounds));
}

// Transforms an operand that several products share. Each invocation stores its bottom block at its
// top block's points, which coalesces, and `product_by_spectrum` reads it back the same way.
@compute @workgroup_size(TILE_GROUP)
fn middle_spectrum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 2u);
    store_window(rounds.points, forward_result(load_and_descend(rounds)));
}

// Either of the products above, with such a spectrum in `second_input`.
@compute @workgroup_size(TILE_GROUP)
fn product_by_spectrum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 2u);
    let a = load_and_descend(rounds);
    let spectrum = params.out.b_base + (plane << params.log_len);
    let at = Place(spectrum + within_item(rounds.points).start, rounds.points.bit);
    let b = Block(load_second(row_at(at, 0u)), load_second(row_at(at, 1u)), load_second(row_at(at, 2u)), load_second(row_at(at, 3u)));
    let c = multiply_and_ascend(Pair(a, b), rounds);
    if FORMAT == FORMAT_IN_PLACE {
        store_block(afresh(rounds.points), c);
    } else {
        store_window(afresh(rounds.points), inverse_result(c));
    }
}

fn with_term(sum: vec4u, a: Place, b: Place, row: u32, zeta: u32) -> vec4u {
    return add_terms(sum, multiply_residue(load_first(row_at(a, row)), load_second(row_at(b, row)), zeta));
}

// One entry of a product of matrices, whose own entries are such spectra in the two inputs.
@compute @workgroup_size(TILE_GROUP)
fn middle_sum(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 2u);
    let entries = params.entries;
    let row = divided(vec4u(item_of(rounds.points)), entries.columns, entries.over_columns).x;
    let column = item_of(rounds.points) - row * entries.columns;
    let item = divided(vec4u(row), entries.rows, entries.over_rows).x;
    let own = within_item(rounds.points);
    let planes = plane * (entries.last.xy + 1u);

    var sum: Block;
    if entries.first_term > 0u { sum = load_block(rounds.points); }
    let w = twiddles_of(rounds.bottom, FORWARD);
    let left = w.second.x;
    let right = second_right(w).x;
    for (var done = 0u; done < params.terms; done++) {
        // A tile may have more items than the batch has left.
        let inner = entries.first_term + done;
        let of_a = min(row * entries.inner + inner, entries.last.x);
        let of_b = min(item * entries.b_of_item + inner * entries.columns + column, entries.last.y);
        let a = Place(((planes.x + of_a) << params.log_len) + own.start, own.bit);
        let b = Place(params.out.b_base + ((planes.y + of_b) << params.log_len) + own.start, own.bit);
        sum = Block(
            with_term(sum.r0, a, b, 0u, left),
            with_term(sum.r1, a, b, 1u, prime.x - left),
            with_term(sum.r2, a, b, 2u, right),
            with_term(sum.r3, a, b, 3u, prime.x - right),
        );
    }

    if TURNS_BACK { sum = ascend(sum, rounds); }
    if TO_WINDOW {
        store_window(afresh(rounds.points), inverse_result(sum));
    } else {
        store_block(afresh(rounds.points), sum);
    }
}

// The end of a bare forward transform.
@compute @workgroup_size(TILE_GROUP)
fn middle_forward(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 4u);
    let values = forward_result(load_and_descend(rounds));
    store_window(afresh(rounds.points), exchange(values, rounds.bottom.slots, rounds.top.slots));
}

// The start of a bare inverse transform.
@compute @workgroup_size(TILE_GROUP)
fn middle_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = middle_rounds(group, invocation, 4u);
    let values = exchange(load_operand(false, rounds.points), rounds.top.slots, rounds.bottom.slots);
    store_window(afresh(rounds.points), inverse_result(ascend(values, rounds)));
}

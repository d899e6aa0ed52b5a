// The outer passes: four or eight stages whose butterflies span more than a tile.

// Forward: the upper half of each operand is zero.
override ZERO_HALF: bool = false;
// Inverse: read `first_input`, and store the result's window. Otherwise work in place.
override TO_WINDOW: bool = false;
// Inverse: this is the last pass, and the spectrum's last quarter was never computed.
override THREE_QUARTERS: bool = false;

// An invocation's slots and points in the round of the upper bits, and in that of the lower bits.
struct OuterRounds {
    upper_slots: Place,
    upper: Place,
    lower_slots: Place,
    lower: Place,
    // The first invocation's `upper`. All share its node, so the compiler makes those twiddles once
    // for a wave.
    corner: Place,
}

fn outer_rounds(group: vec3u, invocation: u32) -> OuterRounds {
    use_plane(group.y);
    let stages = select(4u, 8u, TWO_ROUNDS);
    let upper = slots_of(invocation, TILE_LOG - 4u);
    let lower = slots_of(invocation, TILE_LOG - stages);
    let tile = tile_of(group);
    let corner = outer_points(tile, stages, Place(0u, upper.bit));
    return OuterRounds(upper, outer_points(tile, stages, upper), lower, outer_points(tile, stages, lower), corner);
}

fn outer_twiddles(points: Place, direction: u32) -> Twiddles {
    return twiddles_from(seed_at(points, 4u), 4u, direction);
}

// The caller's coefficients. With a zero half, the first stage only turns each (x, 0) into (x, x), so
// they come with that done.
fn load_coefficients(second: bool, points: Place) -> Block {
    if ZERO_HALF {
        let r0 = load_operand_row(second, points, 0u);
        let r1 = load_operand_row(second, points, 1u);
        return Block(r0, r1, r0, r1);
    }
    return load_operand(second, points);
}

fn forward_rounds(operands: Pair, rounds: OuterRounds) -> Pair {
    let w = outer_twiddles(rounds.corner, FORWARD);
    var pair = operands;
    if !ZERO_HALF { pair = split_parents(pair, w.first); }
    pair = forward_after_first(pair, w, 4u);
    if TWO_ROUNDS {
        pair = exchange_operands(pair, rounds.upper_slots, rounds.lower_slots);
        pair = forward_round(pair, outer_twiddles(rounds.lower, FORWARD), 4u);
    }
    return pair;
}

// One operand, into `data`.
@compute @workgroup_size(TILE_GROUP)
fn outer_forward(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = outer_rounds(group, invocation);
    var pair: Pair;
    if FORMAT == FORMAT_IN_PLACE {
        pair.a = load_block(rounds.upper);
    } else {
        pair.a = load_coefficients(false, rounds.upper);
    }
    store_block(rounds.lower, forward_rounds(pair, rounds).a);
}

// Both operands, into `data_pairs`.
@compute @workgroup_size(TILE_GROUP)
fn outer_forward_pair(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = outer_rounds(group, invocation);
    var pair: Pair;
    if FORMAT == FORMAT_IN_PLACE {
        let at = among_pairs(rounds.upper);
        pair = pair_of(data_rows(row_at(at, 0u)), data_rows(row_at(at, 1u)), data_rows(row_at(at, 2u)), data_rows(row_at(at, 3u)));
    } else {
        pair = Pair(load_coefficients(false, rounds.upper), load_coefficients(true, rounds.upper));
    }
    store_pair(rounds.lower, forward_rounds(pair, rounds));
}

fn load_spectrum_row(points: Place, row: u32) -> vec4u {
    let at = row_at(in_plane(points), row);
    if TO_WINDOW {
        return load_first(at);
    }
    return load_data(at);
}

@compute @workgroup_size(TILE_GROUP)
fn outer_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let rounds = outer_rounds(group, invocation);
    var c = Block(
        load_spectrum_row(rounds.lower, 0u),
        load_spectrum_row(rounds.lower, 1u),
        load_spectrum_row(rounds.lower, 2u),
        load_spectrum_row(rounds.lower, 3u),
    );
    if TWO_ROUNDS {
        c = inverse_round(c, outer_twiddles(rounds.lower, INVERSE), 4u);
        c = exchange(c, rounds.lower_slots, rounds.upper_slots);
    }
    if THREE_QUARTERS { c.r3 = vec4u(0u); }
    c = inverse_result(inverse_round(c, outer_twiddles(rounds.corner, INVERSE), 4u));
    if THREE_QUARTERS {
        // With y = x^(n/4), c is right modulo the three nodes computed: (y² - 1)(y - i). The product
        // has a lower degree than that, so it is the remainder, by y³ = iy² + y - i.
        let i_c3 = mul(c.r3, params.primes[plane].roots[0].low.yyyy);
        c = Block(sub(c.r0, i_c3), add(c.r1, c.r3), add(c.r2, i_c3), vec4u(0u));
    }
    if TO_WINDOW {
        store_window(rounds.upper, c);
    } else {
        store_block(rounds.upper, c);
    }
}

// The outer passes: four or eight stages whose butterflies span more than a tile.

override TWO_ROUNDS: bool = true;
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
}

fn outer_rounds(group: vec3u, invocation: u32) -> OuterRounds {
    let stages = select(4u, 8u, TWO_ROUNDS);
    let upper = slots_of(invocation, TILE_LOG - 4u);
    let lower = slots_of(invocation, TILE_LOG - stages);
    let tile = tile_of(group);
    return OuterRounds(upper, outer_points(tile, stages, upper), lower, outer_points(tile, stages, lower));
}

fn first_round(second: bool, points: Place, w: Twiddles) -> Block {
    if ZERO_HALF {
        // (x, 0) becomes (x, x).
        let r0 = load_row(second, points, 0u);
        let r1 = load_row(second, points, 1u);
        return forward_after_first(Block(r0, r1, r0, r1), w, 4u);
    }
    return forward_round(load_block(second, points), w, 4u);
}

@compute @workgroup_size(TILE_GROUP)
fn outer_forward(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = outer_rounds(group, invocation);
    let upper = twiddles_at(rounds.upper, 4u, FORWARD);
    var pair: Pair;
    pair.a = first_round(false, rounds.upper, upper);
    if BOTH_OPERANDS { pair.b = first_round(true, rounds.upper, upper); }
    if TWO_ROUNDS {
        pair = exchange_operands(pair, rounds.upper_slots, rounds.lower_slots);
        pair = forward_operands(pair, twiddles_at(rounds.lower, 4u, FORWARD), 4u);
    }
    store_block(params.out.a_base, rounds.lower, pair.a);
    if BOTH_OPERANDS { store_block(params.out.b_base, rounds.lower, pair.b); }
}

fn load_spectrum_row(points: Place, row: u32) -> vec4u {
    let at = params.out.a_base + row_at(points, row);
    if TO_WINDOW {
        return load_first(at);
    }
    return load_data(at);
}

@compute @workgroup_size(TILE_GROUP)
fn outer_inverse(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.prime, params.prime_inverse);
    let rounds = outer_rounds(group, invocation);
    var c = Block(
        load_spectrum_row(rounds.lower, 0u),
        load_spectrum_row(rounds.lower, 1u),
        load_spectrum_row(rounds.lower, 2u),
        load_spectrum_row(rounds.lower, 3u),
    );
    if TWO_ROUNDS {
        c = inverse_round(c, twiddles_at(rounds.lower, 4u, INVERSE), 4u);
        c = exchange(c, rounds.lower_slots, rounds.upper_slots);
    }
    if THREE_QUARTERS { c.r3 = vec4u(0u); }
    c = inverse_round(c, twiddles_at(rounds.upper, 4u, INVERSE), 4u);
    if THREE_QUARTERS {
        // With y = x^(n/4), c is right modulo the three nodes computed: (y² - 1)(y - i). The product
        // has a lower degree than that, so it is the remainder, by y³ = iy² + y - i.
        let i_c3 = mul(c.r3, params.roots[0].low.yyyy);
        c = Block(sub(c.r0, i_c3), add(c.r1, c.r3), add(c.r2, i_c3), vec4u(0u));
    }
    if TO_WINDOW {
        store_window(rounds.upper, c);
    } else {
        store_block(params.out.a_base, rounds.upper, c);
    }
}

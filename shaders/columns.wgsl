// Up to eight stages down the columns of row-major matrices of any width.
//
// The rows that a pass combines form a group. A strand is one column of one group, and a tile takes
// adjacent strands. So neighbouring invocations have neighbouring words and the same twiddles, and a
// narrow matrix fills its tiles as well as a wide one.
//
// A coset's shift is folded into the twiddles. An extension is an inverse transform, and then a forward
// one for each of its cosets, which are items of their own. Its top pass may do the rounds of both.

override INVERSE_ROUNDS: bool = false;
override FORWARD_ROUNDS: bool = false;

// Where an invocation's 16 values of one round lie.
struct Strand {
    is_present: bool,
    item: u32,
    column: u32,
    rows: Place,
}

fn with_low_bits_reversed(x: vec4u, count: u32) -> vec4u {
    return ((x >> vec4u(count)) << vec4u(count)) | reversed(x, count);
}

fn strand_of(tile: u32, slots: Place) -> Strand {
    let matrix = params.matrix;
    let strand_bits = TILE_LOG - matrix.tile_bits;
    let number = (tile << strand_bits) | low_bits(slots.start, strand_bits);

    let quotient = divided(vec4u(number), matrix.width, matrix.reciprocal).x;

    // Beside a reversal the groups go in reversed order too, which keeps those accesses together.
    let group_bits = params.log_len - matrix.tile_bits;
    let is_reversed = (matrix.reversed_in | matrix.reversed_out) != 0u;
    let group = select(low_bits(quotient, group_bits), reversed(vec4u(quotient), group_bits).x, is_reversed);

    let upper_rows = ((group >> params.bit) << matrix.tile_bits) | (slots.start >> strand_bits);
    let row = (upper_rows << params.bit) | low_bits(group, params.bit);
    let rows = Place(row, slots.bit - strand_bits + params.bit);
    let is_present = number < matrix.strands;
    return Strand(is_present, quotient >> group_bits, number - quotient * matrix.width, rows);
}

// The words of four of a strand's values in `item`, or NOWHERE for those that do not exist.
fn words_of(strand: Strand, quarter: u32, item: u32, reversed_bits: u32) -> vec4u {
    let spread = params.matrix.spread;
    let rows = row_at(strand.rows, quarter);
    let row = vec4u(item << (params.log_len - spread)) | (rows >> vec4u(spread));
    let at = with_low_bits_reversed(row, reversed_bits) * params.matrix.width + strand.column;
    let is_row = low_bits_of_each(rows, spread) == vec4u(0u);
    return select(NOWHERE, select(NOWHERE, at, is_row), strand.is_present);
}

// A value that does not exist meets only others that do not, so it may be any residue.
fn load_strand_row(strand: Strand, quarter: u32) -> vec4u {
    let item = strand.item >> params.matrix.source_bits;
    let at = guard(vec4(true), words_of(strand, quarter, item, params.matrix.reversed_in), params.a.end).at;
    if FORMAT == FORMAT_IN_PLACE {
        return load_data(at);
    }
    return mul(load_first(at), vec4u(params.primes[0].scales[0].top));
}

fn store_strand_row(strand: Strand, quarter: u32, values: vec4u) {
    let at = words_of(strand, quarter, strand.item, params.matrix.reversed_out);
    store_data_if(vec4(true), at, params.out.end, values);
}

fn strand_twiddles(strand: Strand, shift: u32, direction: u32) -> Twiddles {
    let node_log = strand.rows.bit + 4u;
    let coset = select(low_bits(strand.item, params.matrix.coset_bits), 0u, direction == INVERSE);
    let node_bits = params.log_len - node_log;
    let node = (coset << node_bits) | low_bits(strand.rows.start >> node_log, node_bits);

    // In an extension only the forward rounds are on a coset.
    var seed = table[node];
    if direction == FORWARD || !FORWARD_ROUNDS { seed = mul(seed.xyxy, vec4u(shift)).xy; }
    var w = twiddles_from(seed, params.table_stage, direction);
    w.first = select(w.first, w.second, params.table_stage == 1u);
    return w;
}

@compute @workgroup_size(TILE_GROUP)
fn columns(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_plane(0u);
    let matrix = params.matrix;
    let upper_slots = slots_of(invocation, TILE_LOG - 4u);
    let lower_slots = slots_of(invocation, TILE_LOG - matrix.tile_bits);
    let upper = strand_of(group.x + params.first_group, upper_slots);
    let lower = strand_of(group.x + params.first_group, lower_slots);

    var first = upper;
    if INVERSE_ROUNDS { first = lower; }
    var pair: Pair;
    pair.a = Block(
        load_strand_row(first, 0u),
        load_strand_row(first, 1u),
        load_strand_row(first, 2u),
        load_strand_row(first, 3u),
    );

    var last = upper;
    if INVERSE_ROUNDS {
        if TWO_ROUNDS {
            pair.a = inverse_round(pair.a, strand_twiddles(lower, matrix.lower_shift, INVERSE), 4u);
            pair.a = exchange(pair.a, lower_slots, upper_slots);
        }
        if matrix.upper_stages > 0u {
            pair.a = inverse_round(pair.a, strand_twiddles(upper, matrix.upper_shift, INVERSE), matrix.upper_stages);
        }
    }
    if FORWARD_ROUNDS {
        if matrix.upper_stages > 0u {
            pair = forward_round(pair, strand_twiddles(upper, matrix.upper_shift, FORWARD), matrix.upper_stages);
        }
        if TWO_ROUNDS {
            pair.a = exchange(pair.a, upper_slots, lower_slots);
            pair = forward_round(pair, strand_twiddles(lower, matrix.lower_shift, FORWARD), 4u);
        }
        last = lower;
        pair.a = forward_result(pair.a);
    } else {
        pair.a = inverse_result(pair.a);
    }

    store_strand_row(last, 0u, pair.a.r0);
    store_strand_row(last, 1u, pair.a.r1);
    store_strand_row(last, 2u, pair.a.r2);
    store_strand_row(last, 3u, pair.a.r3);
}

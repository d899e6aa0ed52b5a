// Joins a coefficient's residues modulo many primes, one plane of `first_input` for each, straight to its residue modulo
// an m of several words. `src/arith/wide_modulus.rs` has the method: the result is a sum of small multiples of constants.
//
// The table has rows of pairs of words. A row has a pair for each prime, and for the three `extra` multiples after them.
// Row 0 has 2^58/p. Row 1 has each constant over m, in 64 bits. Each further row has two words of each constant.

struct JoinParams {
    first_group: u32,
    // log2 of `len`, rounded up.
    log_len: u32,
    primes: u32,
    // Half the words of a result.
    pairs: u32,
    // The words of all the planes, from one plane to the next, and from one item to the next within a plane.
    planes_end: u32,
    plane_stride: u32,
    item_stride: u32,
    // Item k sends its `len` coefficients from `first` to `start + k·len`, as far as `end`.
    first: u32,
    len: u32,
    start: u32,
    end: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> params: JoinParams;

// The estimate of the quotient by m is low by less than this, in units of 2^-32.
const MARGIN = 32u;

// A sum for each word of a pair.
struct Sums {
    first: Triple,
    second: Triple,
}

fn entry(row: u32, column: u32) -> vec2u {
    return table[row * (params.primes + 3u) + column];
}

fn with_multiple(sums: Sums, times: vec4u, words: vec2u) -> Sums {
    let zero = vec4u(0u);
    return Sums(
        triple_add(sums.first, Triple(times * words.x, mul_high(times, words.xxxx), zero)),
        triple_add(sums.second, Triple(times * words.y, mul_high(times, words.yyyy), zero)),
    );
}

// `initial`, plus each residue times its pair in a row. They are read again for each row, which the cache serves, since
// to keep them would take a register for each.
fn weighed(initial: Triple, row: u32, wanted: vec4<bool>, at: vec4u) -> Sums {
    var sums = Sums(initial, triple_of(vec4u(0u)));
    for (var prime = 0u; prime < params.primes; prime++) {
        let read = guard(wanted, at + prime * params.plane_stride, params.planes_end);
        sums = with_multiple(sums, load_first(read.at), entry(row, prime));
    }
    return sums;
}

fn carry_of(sum: Triple) -> Triple {
    return Triple(sum.middle, sum.high, vec4u(0u));
}

// Adds m to the results that are `wanted`, by taking away the table's -m. The other lanes all read one word, and
// store nothing.
fn add_modulus(wanted: vec4<bool>, first_word: vec4u, end: u32) {
    var borrow = vec4u(0u);
    for (var word = 0u; word < 2u * params.pairs; word++) {
        let words = entry(2u + (word >> 1u), params.primes + 1u);
        let taken = vec4u(select(words.x, words.y, (word & 1u) != 0u));
        let before = load_data(guard(wanted, first_word + word, end).at);
        store_data_if(wanted, first_word + word, end, before - taken - borrow);
        borrow = vec4u(before < taken) + vec4u(before - taken < borrow);
    }
}

@compute @workgroup_size(FLAT_GROUP)
fn join(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let to = params.start + points.item * params.len + points.index;
    let wanted = both_below(points.index, params.len, to, params.end);
    let at = points.item * params.item_stride + params.first + points.index;

    // How often the primes' product goes into the weighted sum, and then how often m does.
    let turns = weighed(triple(vec3u(0u, 1u << 25u, 0u)), 0u, wanted, at).first.middle >> vec4u(26u);
    let shares = with_multiple(weighed(triple(vec3u(0u, MARGIN, 0u)), 1u, wanted, at), turns, entry(1u, params.primes));
    let quotient = triple_add(shares.second, carry_of(shares.first));

    let first_word = 2u * params.pairs * to;
    let end = 2u * params.pairs * params.end;
    var top = triple_of(vec4u(0u));
    for (var pair = 0u; pair < params.pairs; pair++) {
        var sums = weighed(carry_of(top), 2u + pair, wanted, at);
        sums = with_multiple(sums, turns, entry(2u + pair, params.primes));
        sums = with_multiple(sums, quotient.middle, entry(2u + pair, params.primes + 1u));
        sums = with_multiple(sums, quotient.high, entry(2u + pair, params.primes + 2u));
        top = triple_add(sums.second, carry_of(sums.first));
        store_data_if(wanted, first_word + 2u * pair, end, sums.first.low);
        store_data_if(wanted, first_word + 2u * pair + 1u, end, top.low);
    }

    // Within the margin the quotient may be 1 too large. The result is then so near 0 that its top bit is its sign.
    let is_near_zero = select(NOWHERE, quotient.low, wanted) < vec4u(MARGIN);
    let is_negative = select(vec4u(0u), top.low, is_near_zero) >= vec4u(0x80000000u);
    add_modulus(is_negative, first_word, end);
}

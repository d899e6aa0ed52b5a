// For the check: the inner product of each block of some polynomials with each row of `table`, in three words.
// A team of invocations takes one block and one pair of rows.

// Whether the polynomials are in `data`, and not in `first_input`.
override IN_PLACE: bool = true;

const BLOCK_LOG = 11u;
const TEAM = 16u;

// `count` polynomials, taken as one in which they start 2^log_len coefficients apart. Coefficient i of polynomial k is
// at `start + k·stride + i·step`, for i below `len`, and is zero from `end` on.
struct Summed {
    start: u32,
    stride: u32,
    step: u32,
    len: u32,
    end: u32,
    count: u32,
    log_len: u32,
    sums_start: u32,
    sums_end: u32,
    padding: u32,
    more_padding: vec2u,
}

struct SumsParams {
    first_group: u32,
    // log2 of the table's pairs of rows.
    pairs_log: u32,
    // How often a team takes 64 words.
    turns: u32,
    // Of each coefficient. A block has them padded to 2^words_log.
    words: u32,
    words_log: u32,
    padding: u32,
    more_padding: vec2u,
    // Each has a row of workgroups.
    summed: array<Summed, 16>,
}

@group(0) @binding(0) var<uniform> params: SumsParams;

// For each of two rows and three words: what each invocation has summed.
override SHARE_WORDS: u32 = 6u * FLAT_GROUP;
var<workgroup> shares: array<u32, SHARE_WORDS>;

fn add_products(sum: Triple, words: vec4u, weights: vec4u) -> Triple {
    return triple_add(sum, Triple(words * weights, mul_high(words, weights), vec4u(0u)));
}

// The sum of the four lanes.
fn total(x: Triple) -> vec3u {
    let pairs = triple_add(x, Triple(x.low.zwxy, x.middle.zwxy, x.high.zwxy));
    let all_four = triple_add(pairs, Triple(pairs.low.yxwz, pairs.middle.yxwz, pairs.high.yxwz));
    return vec3u(all_four.low.x, all_four.middle.x, all_four.high.x);
}

fn put_share(at: u32, words: vec3u) {
    shares[at] = words.x;
    shares[at + FLAT_GROUP] = words.y;
    shares[at + 2u * FLAT_GROUP] = words.z;
}

fn four_shares(at: u32) -> vec4u {
    return vec4u(shares[at], shares[at + 1u], shares[at + 2u], shares[at + 3u]);
}

fn get_shares(at: u32) -> Triple {
    return Triple(four_shares(at), four_shares(at + FLAT_GROUP), four_shares(at + 2u * FLAT_GROUP));
}

@compute @workgroup_size(FLAT_GROUP)
fn sums(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let team = ((group.x + params.first_group) * FLAT_GROUP + invocation) >> 4u;
    let member = invocation & (TEAM - 1u);
    let pair = low_bits(team, params.pairs_log);
    let block = team >> params.pairs_log;
    let own = params.summed[group.y];

    var first = triple_of(vec4u(0u));
    var second = first;
    for (var turn = 0u; turn < params.turns; turn++) {
        let place = (4u * turn + LANES) * TEAM + member;
        let word = low_bits_of_each(place, params.words_log);
        let within_block = place >> vec4u(params.words_log);
        // Padding can take a position past 32 bits, but a block's number stays within them.
        let block_log = BLOCK_LOG - params.words_log;
        let shared_log = min(own.log_len, block_log);
        let item = ((block >> (own.log_len - shared_log)) << (block_log - shared_log)) + (within_block >> vec4u(shared_log));
        let index = (low_bits(block, own.log_len - shared_log) << block_log) + low_bits_of_each(within_block, shared_log);

        let is_held = both_below(word, params.words, select(NOWHERE, index, item < vec4u(own.count)), own.len);
        let read = guard(is_held, own.start + item * own.stride + index * own.step, own.end);
        let from_start = read.at * params.words + min(word, vec4u(params.words - 1u));
        var words: vec4u;
        if IN_PLACE {
            words = load_data(from_start);
        } else {
            words = load_first(from_start);
        }
        words = select(vec4u(0u), words, read.present);

        let at = (pair << BLOCK_LOG) + place;
        let low = vec4u(table[at.x], table[at.y]);
        let high = vec4u(table[at.z], table[at.w]);
        first = add_products(first, words, vec4u(low.xz, high.xz));
        second = add_products(second, words, vec4u(low.yw, high.yw));
    }
    put_share(invocation, total(first));
    put_share(3u * FLAT_GROUP + invocation, total(second));
    workgroupBarrier();

    // The first two members store a row each.
    let shares_at = (member & 1u) * 3u * FLAT_GROUP + (invocation >> 4u) * TEAM;
    let early = triple_add(get_shares(shares_at), get_shares(shares_at + 4u));
    let late = triple_add(get_shares(shares_at + 8u), get_shares(shares_at + 12u));
    let wanted = select(NOWHERE, LANES, member < 2u) < vec4u(3u);
    store_data_if(wanted, own.sums_start + 3u * (2u * team + member) + LANES, own.sums_end, vec4u(total(triple_add(early, late)), 0u));
}

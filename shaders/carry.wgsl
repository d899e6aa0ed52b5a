// Turns a product's coefficients into the limbs of its value at 2^64.
//
// A limb is the sum of parts of three coefficients, plus what that sum carries out of the limb below. Adding that
// carries again only if the limb is nearly all ones. Such a carry could run on through any number of limbs, so it
// is left to the host, as a flag.

struct CarryParams {
    first_group: u32,
    // The coefficients of each item, and log2 of one more than that, rounded up.
    len: u32,
    log_len: u32,
    // `first_input` has a plane for each word of the coefficients. They are this far apart, and end there.
    plane_stride: u32,
    planes_end: u32,
    // `data` has the limbs, and then a bit for each point that says whether it carries into the next.
    limbs_end: u32,
    flags_end: u32,
    padding: u32,
}

@group(0) @binding(0) var<uniform> params: CarryParams;

// The flags of a workgroup make this many words. Those of each word are followed by a gap, against bank conflicts.
override FLAG_WORDS: u32 = FLAT_POINTS >> 5u;
override FLAG_SLOTS: u32 = FLAT_POINTS + FLAG_WORDS;
var<workgroup> flags: array<u32, FLAG_SLOTS>;

// A word of the coefficients that lie `back` before the points.
fn load_word(points: Points, back: u32, word: u32) -> vec4u {
    // An index before the first wraps to a huge one.
    let index = points.index - back;
    let read = guard(index < vec4u(params.len), word * params.plane_stride + points.item * params.len + index, params.planes_end);
    return select(vec4u(0u), load_first(read.at), read.present);
}

// The part of a coefficient that belongs `limb` limbs above its own place.
fn part(points: Points, back: u32, limb: u32) -> Triple {
    return Triple(load_word(points, back + limb, 2u * limb), load_word(points, back + limb, 2u * limb + 1u), vec4u(0u));
}

fn sum_of_parts(points: Points, back: u32) -> Triple {
    return triple_add(triple_add(part(points, back, 0u), part(points, back, 1u)), part(points, back, 2u));
}

@compute @workgroup_size(FLAT_GROUP)
fn carry(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let own = sum_of_parts(points, 0u);
    let limb = triple_add(Triple(own.low, own.middle, vec4u(0u)), triple_of(sum_of_parts(points, 1u).high));

    let wanted = points.index < vec4u(params.len + 1u);
    let at = 2u * (points.item * (params.len + 1u) + points.index);
    store_data_if(wanted, at, params.limbs_end, limb.low);
    store_data_if(wanted, at + 1u, params.limbs_end, limb.middle);

    let point = LANES * FLAT_GROUP + invocation;
    let slot = point + (point >> vec4u(5u));
    flags[slot.x] = limb.high.x;
    flags[slot.y] = limb.high.y;
    flags[slot.z] = limb.high.z;
    flags[slot.w] = limb.high.w;
    workgroupBarrier();

    let first_slot = 33u * low_bits(invocation, FLAT_LOG - 5u);
    var bits = 0u;
    for (var bit = 0u; bit < 32u; bit++) {
        bits += flags[first_slot + bit] << bit;
    }
    let word = params.limbs_end + (group.x + params.first_group) * FLAG_WORDS + invocation;
    let asked = select(NOWHERE.x, word, invocation < FLAG_WORDS);
    if asked < params.flags_end { data[asked] = bits; }
}

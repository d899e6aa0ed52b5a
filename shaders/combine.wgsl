// Sums of up to three polynomials, with signs and shifts, modulo a number of any length. A copy is a sum of one.
//
// It goes through each coefficient's words twice: to find how often the modulus fits the sum, and to take that away.
// Words are added in halves of 16 bits, so that no carry is lost.

// Coefficient i of item k is at `start + k·stride + i·step`, for i below `len`, and is zero from `end` on. It is added
// to coefficient i + `offset`. An addend that is not used has a `len` of 0.
struct Addend {
    start: u32,
    stride: u32,
    step: u32,
    len: u32,
    end: u32,
    offset: u32,
    negate: u32,
    // Whether it is in `second_input`.
    is_second: u32,
}

struct CombineParams {
    first_group: u32,
    // log2 of `len`, rounded up.
    log_len: u32,
    // Of each coefficient.
    words: u32,
    // Item k is `len` coefficients from `start + k·len`, as far as `end`.
    start: u32,
    len: u32,
    end: u32,
    padding: vec2u,
    addends: array<Addend, 3>,
    modulus: array<vec4u, 6>,
}

@group(0) @binding(0) var<uniform> params: CombineParams;

// A carry may be negative, so it is kept with this added.
const BIAS = 8u;

struct Halves {
    low: vec4u,
    high: vec4u,
}

fn halves_of(words: vec4u) -> Halves {
    return Halves(words & vec4u(0xffffu), words >> vec4u(16u));
}

fn modulus_word(word: u32) -> Halves {
    return halves_of(vec4u(params.modulus[word >> 2u][word & 3u]));
}

// One that is subtracted comes with the modulus, so the whole sum is from 0 to three times that.
fn with_addend(sum: Halves, addend: Addend, points: Points, word: u32) -> Halves {
    if addend.len == 0u {
        return sum;
    }
    // An index before the first wraps to a huge one.
    let index = points.index - addend.offset;
    let read = guard(index < vec4u(addend.len), addend.start + points.item * addend.stride + index * addend.step, addend.end);
    var words: vec4u;
    if addend.is_second != 0u {
        words = load_second(read.at * params.words + word);
    } else {
        words = load_first(read.at * params.words + word);
    }
    let own = halves_of(select(vec4u(0u), words, read.present));
    if addend.negate != 0u {
        let modulus = modulus_word(word);
        return Halves(sum.low + modulus.low - own.low, sum.high + modulus.high - own.high);
    }
    return Halves(sum.low + own.low, sum.high + own.high);
}

// With no carries, and each half with a bias of its own.
fn sum_of_word(points: Points, word: u32) -> Halves {
    var sum = Halves(vec4u(BIAS * 0xffffu), vec4u(BIAS * 0xffffu));
    sum = with_addend(sum, params.addends[0], points, word);
    sum = with_addend(sum, params.addends[1], points, word);
    return with_addend(sum, params.addends[2], points, word);
}

// That word of the sum less `times` the modulus. The top half of `high` is the next carry.
fn reduced(sum: Halves, word: u32, times: vec4u, carry: vec4u) -> Halves {
    let modulus = modulus_word(word);
    let low = sum.low - times * modulus.low + carry;
    return Halves(low, sum.high - times * modulus.high + (low >> vec4u(16u)));
}

@compute @workgroup_size(FLAT_GROUP)
fn combine(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);

    var once = vec4u(BIAS);
    var twice = once;
    var thrice = once;
    for (var word = 0u; word < params.words; word++) {
        let sum = sum_of_word(points, word);
        once = reduced(sum, word, vec4u(1u), once).high >> vec4u(16u);
        twice = reduced(sum, word, vec4u(2u), twice).high >> vec4u(16u);
        thrice = reduced(sum, word, vec4u(3u), thrice).high >> vec4u(16u);
    }
    let times = vec4u(once >= vec4u(BIAS)) + vec4u(twice >= vec4u(BIAS)) + vec4u(thrice >= vec4u(BIAS));

    let write = guard(points.index < vec4u(params.len), params.start + points.item * params.len + points.index, params.end);
    var carry = vec4u(BIAS);
    for (var word = 0u; word < params.words; word++) {
        let rest = reduced(sum_of_word(points, word), word, times, carry);
        carry = rest.high >> vec4u(16u);
        let value = (rest.low & vec4u(0xffffu)) | (rest.high << vec4u(16u));
        store_data_if(write.present, write.at * params.words + word, params.end * params.words, value);
    }
}

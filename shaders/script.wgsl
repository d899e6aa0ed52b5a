// The steps of a script that are no transform, modulo any prime of one or two words. `data` is the arena, and
// every coefficient is canonical.

// What a coefficient is before the addends: one of `first_input`,
const TASK_COPY = 0u;
// one of a product whose second factor is short,
const TASK_PRODUCT = 1u;
// the quotient of two,
const TASK_QUOTIENT = 2u;
// or one of the derivative of a monic polynomial.
const TASK_DERIVATIVE = 3u;

override TASK: u32 = TASK_COPY;
// Whether a coefficient has two words.
override WIDE: bool = false;

// Item k is `len` coefficients from `start + k·stride`. From `end` on they are zeros.
struct Span {
    start: u32,
    stride: u32,
    len: u32,
    end: u32,
}

struct ScriptParams {
    first_group: u32,
    // log2 of `out.len`, rounded up.
    log_len: u32,
    // The turns of the task's loop: the second factor's coefficients, or the exponent's bits.
    turns: u32,
    negate: u32,
    // p in two words, 1/p mod 2^32, and whether p is 2, which has no Montgomery form.
    modulus: vec4u,
    // R² mod p, where R is 2^32 for each word, and then p - 2. Each has two words.
    constants: vec4u,
    // Coefficient i takes coefficient i + shift of each addend, and last of the first operand. They may be negative.
    shifts: vec4u,
    out: Span,
    operands: array<Span, 2>,
    addends: array<Span, 3>,
}

@group(0) @binding(0) var<uniform> params: ScriptParams;

fn constant(words: vec2u) -> Triple {
    return triple(vec3u(words, 0u));
}

fn either(unset: Triple, chosen: Triple, choice: vec4<bool>) -> Triple {
    return Triple(select(unset.low, chosen.low, choice), select(unset.middle, chosen.middle, choice), vec4u(0u));
}

fn minus(x: Triple, y: Triple) -> Triple {
    if !WIDE {
        return triple_of(sub(x.low, y.low));
    }
    let difference = triple_sub(x, y);
    return either(difference, triple_add(difference, constant(params.modulus.xy)), difference.high != vec4u(0u));
}

fn plus(x: Triple, y: Triple) -> Triple {
    return minus(x, triple_sub(constant(params.modulus.xy), y));
}

// x·word / 2^32. The multiple of p that it subtracts has the same low word.
fn times_word(x: Triple, word: vec4u) -> Triple {
    let whole = triple_mul(x, word);
    let multiple = triple_mul(constant(params.modulus.xy), whole.low * prime_inverse);
    return minus(Triple(whole.middle, whole.high, vec4u(0u)), Triple(multiple.middle, multiple.high, vec4u(0u)));
}

// x·y / R. `y` need not be canonical. Modulo 2, R is 1.
fn product(x: Triple, y: Triple) -> Triple {
    if params.modulus.w != 0u {
        return triple_of((x.low * y.low) & vec4u(1u));
    }
    if !WIDE {
        return triple_of(mul(y.low, x.low));
    }
    return plus(times_word(times_word(x, y.low), vec4u(1u)), times_word(x, y.middle));
}

fn times_radix(x: Triple) -> Triple {
    return product(constant(params.constants.xy), x);
}

// An index before the first wraps to a huge one.
fn place(span: Span, item: vec4u, index: vec4u) -> Guarded {
    return guard(index < vec4u(span.len), span.start + item * span.stride + index, span.end);
}

fn from_arena(span: Span, item: vec4u, index: vec4u) -> Triple {
    let read = place(span, item, index);
    if WIDE {
        return either(Triple(), Triple(load_data(2u * read.at), load_data(2u * read.at + 1u), vec4u(0u)), read.present);
    }
    return either(Triple(), triple_of(load_data(read.at)), read.present);
}

fn from_input(span: Span, item: vec4u, index: vec4u) -> Triple {
    let read = place(span, item, index);
    if WIDE {
        return either(Triple(), Triple(load_first(2u * read.at), load_first(2u * read.at + 1u), vec4u(0u)), read.present);
    }
    return either(Triple(), triple_of(load_first(read.at)), read.present);
}

fn short_product(item: vec4u, index: vec4u) -> Triple {
    var sum = Triple();
    for (var term = 0u; term < params.turns; term++) {
        let first = from_arena(params.operands[0], item, index - term);
        sum = plus(sum, product(first, from_arena(params.operands[1], item, vec4u(term))));
    }
    return times_radix(sum);
}

// By Fermat's theorem, it is the dividend times the divisor to the power p - 2.
fn quotient(item: vec4u, index: vec4u) -> Triple {
    var result = from_arena(params.operands[0], item, index);
    var square = times_radix(from_arena(params.operands[1], item, index));
    for (var bit = 0u; bit < params.turns; bit++) {
        let word = select(params.constants.z, params.constants.w, bit >= 32u);
        if ((word >> (bit & 31u)) & 1u) != 0u {
            result = product(result, square);
        }
        square = product(square, square);
    }
    return result;
}

fn derivative(item: vec4u, index: vec4u) -> Triple {
    let degree = index + 1u;
    let stored = from_arena(params.operands[0], item, degree);
    let term = either(stored, triple_of(vec4u(1u)), degree == vec4u(params.operands[0].len));
    return times_radix(product(term, triple_of(degree)));
}

fn with_addend(sum: Triple, addend: Span, shift: u32, points: Points) -> Triple {
    if addend.len == 0u {
        return sum;
    }
    return plus(sum, from_arena(addend, points.item, points.index + shift));
}

@compute @workgroup_size(FLAT_GROUP)
fn script(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_prime(params.modulus.x, params.modulus.z);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let index = points.index + params.shifts.w;

    var sum: Triple;
    if TASK == TASK_COPY { sum = from_input(params.operands[0], points.item, index); }
    if TASK == TASK_PRODUCT { sum = short_product(points.item, index); }
    if TASK == TASK_QUOTIENT { sum = quotient(points.item, index); }
    if TASK == TASK_DERIVATIVE { sum = derivative(points.item, index); }
    if TASK <= TASK_PRODUCT {
        sum = with_addend(sum, params.addends[0], params.shifts.x, points);
        sum = with_addend(sum, params.addends[1], params.shifts.y, points);
        sum = with_addend(sum, params.addends[2], params.shifts.z, points);
        if params.negate != 0u { sum = minus(Triple(), sum); }
    }

    let write = place(params.out, points.item, points.index);
    let words = 1u + u32(WIDE);
    store_data_if(write.present, words * write.at, words * params.out.end, sum.low);
    if WIDE { store_data_if(write.present, 2u * write.at + 1u, 2u * params.out.end, sum.middle); }
}

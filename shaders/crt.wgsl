// The Chinese remainder step. Garner's algorithm turns a coefficient's residues, one plane of
// `first_input` for each prime, into its digits in the mixed radix 1, p0, p0·p1, ...

// 0 stores the digits, a row for each prime, for the host to verify. 1 or 2 stores that many words
// of the coefficient modulo the ring's modulus.
override RING_WORDS: u32 = 0u;
// From 1 to 7.
override PRIMES: u32 = 1u;

struct Digit {
    prime: u32,
    prime_inverse: u32,
    // The digit is `constant + own·residue + Σ earlier[i]·digit[i]`.
    constant: u32,
    own: u32,
    earlier: array<vec4u, 2>,
    // The digit's place value w modulo the ring's m, in two words, and floor(w·2^32 / m).
    place: vec4u,
}

struct CrtParams {
    // The words of all the planes.
    planes_end: u32,
    first_group: u32,
    // log2 of `len`, rounded up.
    log_len: u32,
    // Words from one plane to the next, and from one item to the next within a plane.
    plane_stride: u32,
    item_stride: u32,
    // Item k sends its `len` coefficients from `first` to `start + k·stride`, as far as `end`.
    first: u32,
    len: u32,
    start: u32,
    stride: u32,
    end: u32,
    // Coefficients from this index on are zero.
    computed: u32,
    // If not 0, coefficient i + fold is added to coefficient i, or subtracted if `negate`.
    fold: u32,
    negate: u32,
    // Words from one row of digits to the next.
    row_stride: u32,
    // The residue, in two words, that the digits' weighted sum starts from.
    initial_low: u32,
    initial_high: u32,
    // In three words, as it may be 2^64.
    modulus: vec4u,
    digits: array<Digit, 7>,
}

@group(0) @binding(0) var<uniform> params: CrtParams;

// Four integers modulo 2^96.
struct Triple {
    low: vec4u,
    middle: vec4u,
    high: vec4u,
}

fn triple(words: vec3u) -> Triple {
    return Triple(words.xxxx, words.yyyy, words.zzzz);
}

fn triple_add(x: Triple, y: Triple) -> Triple {
    let low = x.low + y.low;
    let partial = x.middle + y.middle;
    let middle = partial + vec4u(low < x.low);
    return Triple(low, middle, x.high + y.high + vec4u(partial < x.middle) + vec4u(middle < partial));
}

// x - y is the complement of (the complement of x) + y.
fn triple_sub(x: Triple, y: Triple) -> Triple {
    let sum = triple_add(Triple(~x.low, ~x.middle, ~x.high), y);
    return Triple(~sum.low, ~sum.middle, ~sum.high);
}

fn triple_mul(x: Triple, y: vec4u) -> Triple {
    return triple_add(
        Triple(x.low * y, x.middle * y, x.high * y),
        Triple(vec4u(0u), mul_high(x.low, y), mul_high(x.middle, y)),
    );
}

// From [0, 2m) to [0, m).
fn triple_below(x: Triple, m: Triple) -> Triple {
    let less = triple_sub(x, m);
    let negative = less.high >= vec4u(0x80000000u);
    return Triple(select(less.low, x.low, negative), select(less.middle, x.middle, negative), select(less.high, x.high, negative));
}

// The coefficients that an invocation joins, and where they go.
struct Coefficients {
    points: Points,
    at: vec4u,
    wanted: vec4<bool>,
}

// The digits so far, and their weighted sum modulo the ring's modulus.
var<private> digits: array<vec4u, 7>;
var<private> sum: Triple;

// The residues, modulo prime j, of the coefficients that are `offset` further on.
fn load_residue(j: u32, c: Coefficients, offset: u32) -> vec4u {
    let index = offset + c.points.index;
    let is_computed = select(NOWHERE, index, c.wanted) < vec4u(params.computed);
    let read = guard(is_computed, j * params.plane_stride + c.points.item * params.item_stride + index, params.planes_end);
    return select(vec4u(0u), load_first(read.at), read.present);
}

fn earlier_term(j: u32, i: u32) -> vec4u {
    return mul(digits[i], vec4u(params.digits[j].earlier[i >> 2u][i & 3u]));
}

// Each call has a constant j, so this compiles to straight code with the digits in registers.
fn find_digit(j: u32, c: Coefficients) {
    use_prime(params.digits[j].prime, params.digits[j].prime_inverse);
    var residue = load_residue(j, c, params.first);
    if params.fold != 0u {
        let wrapped = load_residue(j, c, params.fold);
        residue = select(add(residue, wrapped), sub(residue, wrapped), params.negate != 0u);
    }

    var digit = add(mul(residue, vec4u(params.digits[j].own)), vec4u(params.digits[j].constant));
    if j > 0u { digit = add(digit, earlier_term(j, 0u)); }
    if j > 1u { digit = add(digit, earlier_term(j, 1u)); }
    if j > 2u { digit = add(digit, earlier_term(j, 2u)); }
    if j > 3u { digit = add(digit, earlier_term(j, 3u)); }
    if j > 4u { digit = add(digit, earlier_term(j, 4u)); }
    if j > 5u { digit = add(digit, earlier_term(j, 5u)); }
    digits[j] = digit;

    if RING_WORDS == 0u {
        store_data_if(c.wanted, j * params.row_stride + c.at, PRIMES * params.row_stride, digit);
    } else {
        // Shoup's quotient is at most one too small, so the term is in [0, 2m).
        let modulus = triple(params.modulus.xyz);
        let place = params.digits[j].place;
        let multiple = triple_mul(modulus, mul_high(digit, place.zzzz));
        let term = triple_sub(triple_mul(triple(vec3u(place.xy, 0u)), digit), multiple);
        sum = triple_below(triple_add(sum, triple_below(term, modulus)), modulus);
    }
}

@compute @workgroup_size(FLAT_GROUP)
fn crt(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let at = params.start + points.item * params.stride + points.index;
    let c = Coefficients(points, at, both_below(points.index, params.len, at, params.end));

    sum = triple(vec3u(params.initial_low, params.initial_high, 0u));
    find_digit(0u, c);
    if PRIMES > 1u { find_digit(1u, c); }
    if PRIMES > 2u { find_digit(2u, c); }
    if PRIMES > 3u { find_digit(3u, c); }
    if PRIMES > 4u { find_digit(4u, c); }
    if PRIMES > 5u { find_digit(5u, c); }
    if PRIMES > 6u { find_digit(6u, c); }

    if RING_WORDS > 0u { store_data_if(c.wanted, RING_WORDS * at, RING_WORDS * params.end, sum.low); }
    if RING_WORDS > 1u { store_data_if(c.wanted, 2u * at + 1u, 2u * params.end, sum.middle); }
}

// The Chinese remainder step. Garner's algorithm turns a coefficient's residues, one plane of
// `first_input` for each prime, into its digits in the mixed radix 1, p0, p0·p1, ...

// The coefficient itself, in two's complement.
const ENDING_INTEGER = 0u;
// Its residue modulo an m of at most 2^31.
const ENDING_NARROW = 1u;
// Its residue modulo any m up to 2^64.
const ENDING_WIDE = 2u;
// The same, and for the check a number that is congruent to its quotient by m.
const ENDING_WITH_QUOTIENT = 3u;

override ENDING: u32 = ENDING_INTEGER;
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
    // The place value's quotient by m, modulo the check's prime, in two words.
    place_quotient: vec4u,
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
    // Coefficient i has `words` words, and word j goes to `base + i·spacing + j·word_step`.
    words: u32,
    base: u32,
    spacing: u32,
    word_step: u32,
    // Where the quotients' three planes start, which are `end` apart.
    quotient_base: u32,
    data_end: u32,
    padding: u32,
    // What the digits' weighted sum starts from: an integer, or else a residue and a quotient of two words each.
    initial: array<vec4u, 2>,
    // In three words, as it may be 2^64.
    modulus: vec4u,
    digits: array<Digit, 7>,
}

@group(0) @binding(0) var<uniform> params: CrtParams;

// The coefficients that an invocation joins, and where they go.
struct Coefficients {
    points: Points,
    at: vec4u,
    wanted: vec4<bool>,
}

// Every function below is called with constant indices, so it compiles to straight code on registers.
var<private> digits: array<vec4u, 7>;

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

fn find_digit(j: u32, c: Coefficients) {
    use_prime(params.digits[j].prime, params.digits[j].prime_inverse);
    var digit = load_residue(j, c, params.first);
    if params.fold != 0u {
        let wrapped = load_residue(j, c, params.fold);
        digit = select(add(digit, wrapped), sub(digit, wrapped), params.negate != 0u);
    }

    if j > 0u { digit = mul(digit, vec4u(params.digits[j].own)); }
    digit = add(digit, vec4u(params.digits[j].constant));
    if j > 0u { digit = add(digit, earlier_term(j, 0u)); }
    if j > 1u { digit = add(digit, earlier_term(j, 1u)); }
    if j > 2u { digit = add(digit, earlier_term(j, 2u)); }
    if j > 3u { digit = add(digit, earlier_term(j, 3u)); }
    if j > 4u { digit = add(digit, earlier_term(j, 4u)); }
    if j > 5u { digit = add(digit, earlier_term(j, 5u)); }
    digits[j] = digit;
    if ENDING != ENDING_INTEGER { add_to_residue(j); }
}

// The weighted sum of the digits so far is `residue` + m·`quotient`.
var<private> residue: Triple;
var<private> quotient: Triple;

fn add_to_residue(j: u32) {
    // Shoup's estimate is at most one too small, so the term is in [0, 2m).
    let place = params.digits[j].place;
    let estimate = mul_high(digits[j], place.zzzz);
    if ENDING == ENDING_NARROW {
        let m = params.modulus.xxxx;
        residue.low = below(residue.low + below(digits[j] * place.x - estimate * m, m), m);
    } else {
        let m = triple(params.modulus.xyz);
        let term = triple_sub(triple_mul(triple(vec3u(place.xy, 0u)), digits[j]), triple_mul(m, estimate));
        let reduced_term = triple_below(term, m);
        let sum = triple_below(triple_add(residue, reduced_term.value), m);
        residue = sum.value;
        if ENDING == ENDING_WITH_QUOTIENT {
            let whole = triple_mul(triple(vec3u(params.digits[j].place_quotient.xy, 0u)), digits[j]);
            quotient = triple_add(triple_add(quotient, whole), triple_of(estimate + reduced_term.taken + sum.taken));
        }
    }
}

// The integer that the digits make, by Horner's rule. It has `held` words so far.
var<private> integer: array<vec4u, 8>;
var<private> held: u32;
var<private> carry: vec4u;

fn multiply_word(i: u32, by: u32) {
    let low = integer[i] * by + carry;
    carry = mul_high(integer[i], vec4u(by)) + vec4u(low < carry);
    integer[i] = low;
}

fn take_digit(j: u32) {
    let radix = params.digits[j].prime;
    carry = digits[j];
    if held > 0u { multiply_word(0u, radix); }
    if held > 1u { multiply_word(1u, radix); }
    if held > 2u { multiply_word(2u, radix); }
    if held > 3u { multiply_word(3u, radix); }
    if held > 4u { multiply_word(4u, radix); }
    if held > 5u { multiply_word(5u, radix); }
    integer[held] = carry;
    held += 1u;
}

fn store_word(i: u32, c: Coefficients, word: vec4u) {
    if i < params.words {
        store_data_if(c.wanted, params.base + c.at * params.spacing + i * params.word_step, params.data_end, word);
    }
}

fn store_integer_word(i: u32, c: Coefficients) {
    let partial = integer[i] + params.initial[i >> 2u][i & 3u];
    let word = partial + carry;
    carry = vec4u(partial < integer[i]) + vec4u(word < partial);
    store_word(i, c, word);
}

fn store_integer(c: Coefficients) {
    if PRIMES > 6u { take_digit(6u); }
    if PRIMES > 5u { take_digit(5u); }
    if PRIMES > 4u { take_digit(4u); }
    if PRIMES > 3u { take_digit(3u); }
    if PRIMES > 2u { take_digit(2u); }
    if PRIMES > 1u { take_digit(1u); }
    take_digit(0u);

    carry = vec4u(0u);
    store_integer_word(0u, c);
    store_integer_word(1u, c);
    store_integer_word(2u, c);
    store_integer_word(3u, c);
    if PRIMES > 4u {
        store_integer_word(4u, c);
        store_integer_word(5u, c);
        store_integer_word(6u, c);
        store_integer_word(7u, c);
    }
}

@compute @workgroup_size(FLAT_GROUP)
fn crt(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let at = params.start + points.item * params.stride + points.index;
    let c = Coefficients(points, at, both_below(points.index, params.len, at, params.end));

    residue = triple(vec3u(params.initial[0].xy, 0u));
    quotient = triple(vec3u(params.initial[0].zw, 0u));
    find_digit(0u, c);
    if PRIMES > 1u { find_digit(1u, c); }
    if PRIMES > 2u { find_digit(2u, c); }
    if PRIMES > 3u { find_digit(3u, c); }
    if PRIMES > 4u { find_digit(4u, c); }
    if PRIMES > 5u { find_digit(5u, c); }
    if PRIMES > 6u { find_digit(6u, c); }

    if ENDING == ENDING_INTEGER {
        store_integer(c);
    } else {
        store_word(0u, c, residue.low);
        store_word(1u, c, residue.middle);
    }
    if ENDING == ENDING_WITH_QUOTIENT {
        store_data_if(c.wanted, params.quotient_base + at, params.data_end, quotient.low);
        store_data_if(c.wanted, params.quotient_base + params.end + at, params.data_end, quotient.middle);
        store_data_if(c.wanted, params.quotient_base + 2u * params.end + at, params.data_end, quotient.high);
    }
}

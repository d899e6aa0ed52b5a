// Arithmetic on integers of three words, four at once.

// Four integers modulo 2^96.
struct Triple {
    low: vec4u,
    middle: vec4u,
    high: vec4u,
}

fn triple(words: vec3u) -> Triple {
    return Triple(words.xxxx, words.yyyy, words.zzzz);
}

fn triple_of(words: vec4u) -> Triple {
    return Triple(words, vec4u(0u), vec4u(0u));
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

// A number less `taken` times m.
struct Reduced {
    value: Triple,
    taken: vec4u,
}

// From [0, 2m) to [0, m).
fn triple_below(x: Triple, m: Triple) -> Reduced {
    let less = triple_sub(x, m);
    let fits = less.high < vec4u(0x80000000u);
    let value = Triple(select(x.low, less.low, fits), select(x.middle, less.middle, fits), select(x.high, less.high, fits));
    return Reduced(value, vec4u(fits));
}

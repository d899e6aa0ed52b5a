// Input reduction: the caller's coefficients become residues as they are loaded.

// Residues that an earlier pass left in `data`.
const FORMAT_IN_PLACE = 0u;
// i32 or u32.
const FORMAT_NARROW = 1u;
// i64 or u64.
const FORMAT_WIDE = 2u;
// u32, to be reduced by the ring's modulus first, which bounds the number of primes needed.
const FORMAT_MODULAR = 3u;
// Unsigned, of `view.words` words. Only the kernels without butterflies take these.
const FORMAT_LONG = 4u;

override FORMAT: u32 = FORMAT_IN_PLACE;

fn load_input(second: bool, at: vec4u) -> vec4u {
    if second {
        return load_second(at);
    }
    return load_first(at);
}

// The coefficients `index` of `item`, scaled, with the zero padding supplied.
fn load_residues(second: bool, view: View, item: vec4u, index: vec4u) -> vec4u {
    let read = guard(index < vec4u(view.len), view.start + (item ^ vec4u(view.swaps_pairs)) * view.stride + index, view.end);
    let at = read.at + select(0u, plane * view.plane_stride, FORMAT == FORMAT_NARROW);
    let scales = params.primes[plane].scales[u32(second)];

    if FORMAT == FORMAT_LONG {
        var sum = vec4u(0u);
        var weight = vec4u(scales.low);
        for (var word = 0u; word < view.words; word++) {
            sum = add(sum, mul(load_input(second, at * view.words + word), weight));
            weight = mul(weight, vec4u(scales.top));
        }
        return select(vec4u(0u), sum, read.present);
    }

    var top = load_input(second, select(at, 2u * at + 1u, FORMAT == FORMAT_WIDE));
    if FORMAT == FORMAT_MODULAR {
        // Barrett's quotient is at most one too small.
        top -= mul_high(top, vec4u(params.input_reciprocal)) * params.input_modulus;
        top = below(top, vec4u(params.input_modulus));
    }
    var residue = sub(mul(top ^ vec4u(view.sign_flip), vec4u(scales.top)), vec4u(scales.excess));
    if FORMAT == FORMAT_WIDE {
        residue = add(residue, mul(load_input(second, 2u * at), vec4u(scales.low)));
    }
    return select(vec4u(0u), residue, read.present);
}

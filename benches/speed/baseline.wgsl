// The textbook GPU product: one dispatch for each radix-2 stage, one butterfly for each invocation.
// The arithmetic is the library's own, on whole words.

struct Stage {
    prime: u32,
    prime_inverse: u32,
    log_len: u32,
    // The index bit in which a butterfly's two points differ.
    bit: u32,
    // Of a row-major matrix.
    width: u32,
}

@group(0) @binding(0) var<uniform> stage: Stage;
// Bit-reversed twiddles for the forward transform, and then for the inverse; then 1/n; then for an
// extension, each row's weight.
@group(0) @binding(1) var<storage, read> twiddles: array<u32>;
// Both operands, one after the other.
@group(0) @binding(2) var<storage, read_write> data: array<u32>;

const ROW = 32768u * 128u;

fn low_point(butterfly: u32) -> u32 {
    return butterfly + ((butterfly >> stage.bit) << stage.bit);
}

// z tells the operands apart, so one dispatch takes a stage of both.
@compute @workgroup_size(128)
fn forward(@builtin(global_invocation_id) id: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let butterfly = id.x + id.y * ROW;
    let low = (id.z << stage.log_len) + low_point(butterfly);
    let high = low + (1u << stage.bit);
    let x = vec4u(data[low]);
    let y = mul(vec4u(data[high]), vec4u(twiddles[butterfly >> stage.bit]));
    data[low] = add(x, y).x;
    data[high] = sub(x, y).x;
}

@compute @workgroup_size(128)
fn pointwise(@builtin(global_invocation_id) id: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let len = 1u << stage.log_len;
    let point = id.x + id.y * ROW;
    data[point] = mul(mul(vec4u(data[point]), vec4u(data[len + point])), vec4u(twiddles[len])).x;
}

@compute @workgroup_size(128)
fn inverse(@builtin(global_invocation_id) id: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let butterfly = id.x + id.y * ROW;
    let low = low_point(butterfly);
    let high = low + (1u << stage.bit);
    let x = vec4u(data[low]);
    let y = vec4u(data[high]);
    data[low] = add(x, y).x;
    data[high] = mul(sub(x, y), vec4u(twiddles[(1u << (stage.log_len - 1u)) + (butterfly >> stage.bit)])).x;
}

// An extension by one bit. Its input arrives in the second half of `data`.

fn number_of(id: vec3u, groups: vec3u) -> u32 {
    return id.x + id.y * groups.x * 128u;
}

struct Butterfly {
    node: u32,
    low: u32,
    high: u32,
}

fn column_butterfly(number: u32) -> Butterfly {
    let distance = stage.width << stage.bit;
    let node = number / distance;
    let low = number + node * distance;
    return Butterfly(node, low, low + distance);
}

fn half_words() -> u32 {
    return stage.width << (stage.log_len - 1u);
}

@compute @workgroup_size(128)
fn reverse_rows(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let number = number_of(id, groups);
    let row = reverseBits(number / stage.width) >> (33u - stage.log_len);
    // Twiddle 0 is 1. Every kernel uses the table, so that all have one layout.
    data[number] = mul(vec4u(data[half_words() + row * stage.width + number % stage.width]), vec4u(twiddles[0])).x;
}

@compute @workgroup_size(128)
fn inverse_columns(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let at = column_butterfly(number_of(id, groups));
    let x = vec4u(data[at.low]);
    let y = vec4u(data[at.high]);
    data[at.low] = add(x, y).x;
    data[at.high] = mul(sub(x, y), vec4u(twiddles[(1u << (stage.log_len - 1u)) + at.node])).x;
}

// This is the first forward stage too, since the upper coefficients are zero.
@compute @workgroup_size(128)
fn shift_and_copy(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let number = number_of(id, groups);
    let weight = twiddles[(1u << stage.log_len) + 1u + number / stage.width];
    let shifted = mul(vec4u(data[number]), vec4u(weight)).x;
    data[number] = shifted;
    data[half_words() + number] = shifted;
}

@compute @workgroup_size(128)
fn forward_columns(@builtin(global_invocation_id) id: vec3u, @builtin(num_workgroups) groups: vec3u) {
    use_prime(stage.prime, stage.prime_inverse);
    let at = column_butterfly(number_of(id, groups));
    let x = vec4u(data[at.low]);
    let y = mul(vec4u(data[at.high]), vec4u(twiddles[at.node]));
    data[at.low] = add(x, y).x;
    data[at.high] = sub(x, y).x;
}

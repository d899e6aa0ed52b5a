// The steps of a bare transform that multiply by constants from `table`, without butterflies.

fn first_entries(at: vec4u) -> vec4u {
    return vec4u(table[at.x].x, table[at.y].x, table[at.z].x, table[at.w].x);
}

// Multiplies coefficient i by shift^i, for a coset. The table has 1024 powers of the shift, and then
// the powers of its 1024th power.
@compute @workgroup_size(FLAT_GROUP)
fn shift(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_plane(0u);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let low = first_entries(points.index & vec4u(1023u));
    let power = mul(low, first_entries(1024u + (points.index >> vec4u(10u))));
    let values = mul(load_residues(false, params.a, points.item, points.index), power);
    store_data_if(vec4(true), points.item * params.out.stride + points.index, params.out.end, values);
}

// A transform of fewer points than two rounds take, as a product with its matrix in `table`.
@compute @workgroup_size(FLAT_GROUP)
fn by_matrix(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_plane(0u);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    var sum = vec4u(0u);
    for (var column = 0u; column < params.a.len; column++) {
        let weights = first_entries(points.index * params.a.len + column);
        sum = add(sum, mul(load_residues(false, params.a, points.item, vec4u(column)), weights));
    }
    let at = points.item * params.out.stride + points.index;
    store_data_if(vec4(true), at, params.out.end, sum);
}

// Folds or pads each row of an operand to `out.len` residues: out[i] = Σ ±row[i + k·out.len].
// In place, it folds the rows that an earlier pass left in `data`.

@compute @workgroup_size(FLAT_GROUP)
fn fold(@builtin(workgroup_id) group: vec3u, @builtin(local_invocation_index) invocation: u32) {
    use_plane(group.y);
    let points = flat_points(group.x + params.first_group, invocation, params.log_len);
    let end = plane_start() + params.out.end;
    let at = plane_start() + params.out.start + points.item * params.out.stride + points.index;
    let wanted = both_below(points.index, params.out.len, at, end);

    var sum = vec4u(0u);
    for (var term = 0u; term < params.terms; term++) {
        let skipped = term * params.out.len;
        var residue: vec4u;
        if FORMAT == FORMAT_IN_PLACE {
            let read = guard(wanted, at + skipped, end);
            residue = select(vec4u(0u), load_data(read.at), read.present);
        } else {
            residue = load_residues(false, params.a, points.item, points.index + skipped);
        }
        sum = select(add(sum, residue), sub(sum, residue), (term & 1u) * params.alternate != 0u);
    }
    store_data_if(wanted, at, end, sum);
}

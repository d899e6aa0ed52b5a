// Which values each invocation holds.
//
// A batch is one array of points, item after item. A workgroup owns a tile of 2^TILE_LOG of them,
// and numbers them by "slot". A round on the slot bits from `bit` to `bit + 3` gives each invocation
// the 16 slots that differ only there, so neighbouring invocations hold neighbouring slots.

override TILE_LOG: u32 = 12u;
override TILE_SLOTS: u32 = 1u << TILE_LOG;
override TILE_GROUP: u32 = TILE_SLOTS >> 4u;
// Whether an outer pass, or one over columns, has two rounds and not one.
override TWO_ROUNDS: bool = true;

// The position of value 0 of a block, and log2 of the distance to the next value.
struct Place {
    start: u32,
    bit: u32,
}

fn slots_of(invocation: u32, bit: u32) -> Place {
    return Place(((invocation >> bit) << (bit + 4u)) | low_bits(invocation, bit), bit);
}

// Always 0, but no compiler can know that.
var<private> hidden_zero: u32;

// The same place, as a value that the compiler has not seen. It would otherwise keep the 16 addresses
// of each place in registers until their next use, which halves the waves that a GPU can hold.
fn afresh(place: Place) -> Place {
    hidden_zero = (hidden_zero >> 1u) + params.zeros.x;
    return Place(place.start + hidden_zero, place.bit);
}

fn row_at(place: Place, row: u32) -> vec4u {
    return place.start + ((LANES + 4u * row) << vec4u(place.bit));
}

// Mixing in bits 4 to 8 puts the slots of any 32 neighbouring invocations in 32 different banks,
// whichever bits the round takes.
fn swizzle(slot: vec4u) -> vec4u {
    return slot ^ ((slot >> vec4u(4u)) & vec4u(31u));
}

// Where a row's slots are kept in workgroup memory. The swizzle is linear, so each costs one XOR. The
// bits that it leaves alone are added, since an instruction can do that for free.
fn tile_row(slots: Place, row: u32) -> vec4u {
    let offsets = swizzle(row_at(Place(0u, slots.bit), row));
    return (swizzle(vec4u(slots.start)) ^ (offsets & vec4u(31u))) + (offsets & vec4u(~31u));
}

// The workgroup's tile. Where the last quarter of each item is skipped, z counts the other three.
fn tile_of(group: vec3u) -> u32 {
    let number = group.x + params.first_group;
    return number + ((3u * (number >> params.quarter_log) + group.z) << params.quarter_log);
}

// A middle pass takes contiguous tiles.
fn middle_points(tile: u32, slots: Place) -> Place {
    return Place((tile << TILE_LOG) | slots.start, slots.bit);
}

// An outer pass of `stages` stages takes 2^stages rows, 2^params.bit apart, of adjacent columns.
fn outer_points(tile: u32, stages: u32, slots: Place) -> Place {
    let column_bits = TILE_LOG - stages;
    let across = params.bit - column_bits;
    let column = (low_bits(tile, across) << column_bits) | low_bits(slots.start, column_bits);
    let row = ((tile >> across) << stages) | (slots.start >> column_bits);
    return Place((row << params.bit) | column, slots.bit + across);
}

fn item_of(points: Place) -> u32 {
    return points.start >> params.log_len;
}

fn within_item(points: Place) -> Place {
    return Place(low_bits(points.start, params.log_len), points.bit);
}

// The node that a block is a part of.
fn node_of(points: Place) -> u32 {
    let node_log = points.bit + 4u;
    return (params.top_node << (params.log_len - node_log)) + (within_item(points).start >> node_log);
}

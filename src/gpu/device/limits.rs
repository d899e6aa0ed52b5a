//! From wgpu's limits to the few that shape a program.

use crate::gpu::program::Geometry;
use crate::gpu::program::kernel::Tile;
use crate::gpu::program::params::Uniform;
use crate::types::{Error, Result};

/// `tile_bytes` is the workgroup memory that the user asks for.
pub fn geometry(limits: &wgpu::Limits, tile_bytes: Option<usize>) -> Result<Geometry> {
    /// Keeps one call's memory moderate, and every index far below 2^32. A browser's tab has less.
    const MAX_BYTES: u64 = if cfg!(target_family = "wasm") { 1 << 27 } else { 1 << 29 };
    let invocations =
        limits.max_compute_invocations_per_workgroup.min(limits.max_compute_workgroup_size_x);
    let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(MAX_BYTES);
    let room = limits.max_compute_workgroup_storage_size;
    let needs = [
        ("invocations in a workgroup", 16, invocations.into()),
        ("bytes of workgroup memory", tile_bytes.unwrap_or(1024) as u64, room.into()),
        ("workgroups in a dimension", 3, limits.max_compute_workgroups_per_dimension.into()),
        (
            "uniform buffers with a dynamic offset",
            1,
            limits.max_dynamic_uniform_buffers_per_pipeline_layout.into(),
        ),
        ("storage buffers in a shader", 4, limits.max_storage_buffers_per_shader_stage.into()),
        (
            "bytes in a uniform binding",
            Uniform::MAX_SIZE as u64,
            limits.max_uniform_buffer_binding_size,
        ),
        ("bytes in a storage binding", 1 << 14, bytes),
    ];
    if let Some((what, needed, limit)) = needs.into_iter().find(|(_, needed, limit)| needed > limit)
    {
        return Err(Error::DeviceLimit { what, needed, limit });
    }
    let slots_log = (tile_bytes.unwrap_or(room as usize) / 4).ilog2();
    let log = (invocations.ilog2() + 4).min(slots_log).min(12);
    Ok(Geometry {
        tile: Tile { log, holds_pairs: slots_log > log, is_chosen: tile_bytes.is_some() },
        max_words: bytes as usize / 4,
        max_groups: limits.max_compute_workgroups_per_dimension,
    })
}

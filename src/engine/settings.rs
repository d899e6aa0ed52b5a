//! An engine's options, once the builder and the environment have both been heard.

use crate::gpu::device::Options;
use crate::types::{Backend, Verify};

pub struct Settings {
    pub backend: Backend,
    pub verify: Verify,
    /// `None` means one for each core.
    pub threads: Option<usize>,
    /// `None` lets `Auto` weigh the work.
    pub gpu_threshold: Option<usize>,
    pub single_use: bool,
    pub device: Wanted,
    pub options: Options,
}

/// Which device to use.
pub enum Wanted {
    /// The first adapter, or the first whose name matches the environment's.
    Best(Option<String>),
    /// An adapter that the builder named.
    Named(String),
    OfHost(wgpu::Device, wgpu::Queue),
}

//! Compiles each variant once, in the device's tuning or else in the plainest.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::Gpu;
use super::guard::guarded;
use super::vendor::Vendor;
use crate::gpu::program::steps::Step;
use crate::gpu::program::variant::Variant;
use crate::host::lock;
use crate::types::{Error, Result, Tuning};

pub struct Pipelines {
    /// It changes at most once, to the plainest. Tunings agree on what lies between passes, so that
    /// may happen part of the way through a program.
    tuning: Mutex<Tuning>,
    /// Each is compiled by the first call that needs it.
    compiled: Mutex<HashMap<Variant, Arc<OnceLock<Result<wgpu::ComputePipeline>>>>>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, wanted: Option<Tuning>) -> Self {
        let has_int64 = device.features().contains(wgpu::Features::SHADER_INT64);
        let tuning = wanted.unwrap_or_else(|| Vendor::of(device).tuning(has_int64));
        let tuning = if tuning.uses_int64() && !has_int64 { Tuning::PLAINEST } else { tuning };
        Self { tuning: Mutex::new(tuning), compiled: Mutex::default() }
    }
}

impl Gpu {
    pub fn tuning(&self) -> Tuning {
        *lock(&self.pipelines.tuning)
    }

    pub(super) fn pipeline(&self, step: &Step) -> Result<wgpu::ComputePipeline> {
        let (tuning, tile) = (self.tuning(), self.geometry.tile);
        match self.pipeline_of(step.variant(tile, tuning)) {
            Err(error @ Error::Shader { .. }) if tuning != Tuning::PLAINEST => {
                let plain = self.pipeline_of(step.variant(tile, Tuning::PLAINEST))?;
                log::warn!("using the {} tuning instead of {tuning}: {error}", Tuning::PLAINEST);
                *lock(&self.pipelines.tuning) = Tuning::PLAINEST;
                Ok(plain)
            }
            result => result,
        }
    }

    fn pipeline_of(&self, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let cell = lock(&self.pipelines.compiled).entry(variant).or_default().clone();
        let compiled = cell.get_or_init(|| {
            self.compile(variant).map_err(|error| match error {
                Error::Driver { detail } => Error::Shader { detail },
                other => other,
            })
        });
        if compiled == &Err(Error::DeviceOutOfMemory) {
            lock(&self.pipelines.compiled).remove(&variant);
        }
        compiled.clone()
    }

    fn module(&self, variant: Variant) -> Result<wgpu::ShaderModule> {
        let source = variant.source();
        #[cfg(test)]
        let source = self.faults.before_compiling(source);
        let source = wgpu::ShaderSource::Wgsl(source.into());
        let descriptor = wgpu::ShaderModuleDescriptor { label: Some("polymul"), source };
        let checks = wgpu::ShaderRuntimeChecks {
            bounds_checks: false,
            force_loop_bounding: false,
            ..wgpu::ShaderRuntimeChecks::checked()
        };
        guarded(&self.device, || {
            // SAFETY: `src/tests/bounds` proves, for any data and for programs of each shape at each
            // limit, that every index is in range and every loop ends. Each binding has exactly the
            // size that the proof assumes, and wgpu checks that against its buffer.
            Ok(unsafe { self.device.create_shader_module_trusted(descriptor, checks) })
        })
    }

    fn compile(&self, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let (device, label) = (&self.device, format!("polymul {:?}", variant.kernel));
        log::debug!("compiling {variant:?}");
        let shader = self.module(variant)?;
        guarded(device, || {
            let layout = wgpu::PipelineLayoutDescriptor {
                label: None,
                bind_group_layouts: &[Some(&self.bindings)],
                immediate_size: 0,
            };
            Ok(device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&label),
                layout: Some(&device.create_pipeline_layout(&layout)),
                module: &shader,
                entry_point: Some(variant.entry_point()),
                // Every word of a tile is written before it is read.
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            }))
        })
    }
}

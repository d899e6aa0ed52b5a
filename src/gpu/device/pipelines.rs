//! Compiles each variant once, in the device's tuning or else in the most portable.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use super::encode::bind_group_layout;
use super::guard::{driver, guarded};
use super::vendor::Vendor;
use crate::gpu::program::Program;
use crate::gpu::program::kernel::Tile;
use crate::gpu::program::steps::Step;
use crate::gpu::program::variant::Variant;
use crate::host::background::as_a_step;
use crate::host::{self, lock};
use crate::types::{Error, Result, Tuning};

pub struct Pipelines {
    device: wgpu::Device,
    tile: Tile,
    pub bindings: wgpu::BindGroupLayout,
    /// It changes at most once, to the most portable. Tunings agree on what lies between passes, so that
    /// may happen part of the way through a program.
    tuning: Mutex<Tuning>,
    /// Each is compiled by the first call that needs it.
    compiled: Mutex<HashMap<Variant, Arc<OnceLock<Result<wgpu::ComputePipeline>>>>>,
    #[cfg(test)]
    pub faults: Arc<super::faults::Injector>,
}

impl Pipelines {
    pub fn new(device: &wgpu::Device, tile: Tile, wanted: Option<Tuning>) -> Result<Self> {
        let has_int64 = device.features().contains(wgpu::Features::SHADER_INT64);
        let tuning = wanted.unwrap_or_else(|| Vendor::of(device).tuning(has_int64));
        let tuning = if tuning.uses_int64() && !has_int64 { Tuning::MOST_PORTABLE } else { tuning };
        Ok(Self {
            device: device.clone(),
            tile,
            bindings: guarded(device, || Ok(bind_group_layout(device)))?,
            tuning: Mutex::new(tuning),
            compiled: Mutex::default(),
            #[cfg(test)]
            faults: Arc::default(),
        })
    }

    pub fn tuning(&self) -> Tuning {
        *lock(&self.tuning)
    }

    /// Whether the compiler has had its turn at every step of `program`.
    pub fn has(&self, program: &Program) -> bool {
        let (tuning, compiled) = (self.tuning(), lock(&self.compiled));
        let cell_of = |step: &Step| compiled.get(&step.variant(self.tile, tuning));
        program.steps.iter().all(|step| cell_of(step).is_some_and(|cell| cell.get().is_some()))
    }

    pub fn get(&self, step: &Step) -> Result<wgpu::ComputePipeline> {
        let (tuning, tile) = (self.tuning(), self.tile);
        match self.compiled(step.variant(tile, tuning)) {
            Err(error @ Error::Shader { .. }) if tuning != Tuning::MOST_PORTABLE => {
                let portable = self.compiled(step.variant(tile, Tuning::MOST_PORTABLE))?;
                log::warn!(
                    "using the {} tuning instead of {tuning}: {error}",
                    Tuning::MOST_PORTABLE
                );
                *lock(&self.tuning) = Tuning::MOST_PORTABLE;
                Ok(portable)
            }
            result => result,
        }
    }

    fn compiled(&self, variant: Variant) -> Result<wgpu::ComputePipeline> {
        let cell = lock(&self.compiled).entry(variant).or_default().clone();
        if cell.get().is_none() {
            let source = variant.source();
            #[cfg(test)]
            let source = self.faults.before_compiling(source);
            let (cell, device, bindings) =
                (cell.clone(), self.device.clone(), self.bindings.clone());
            host::abandonable(move || {
                as_a_step(|| cell.get_or_init(|| compile(&device, &bindings, variant, &source)));
            })?;
        }
        let compiled = cell.get().cloned().unwrap_or_else(|| Err(driver("the compiler has died")));
        if compiled == Err(Error::DeviceOutOfMemory) {
            lock(&self.compiled).remove(&variant);
        }
        compiled
    }
}

fn compile(
    device: &wgpu::Device,
    bindings: &wgpu::BindGroupLayout,
    variant: Variant,
    source: &str,
) -> Result<wgpu::ComputePipeline> {
    log::debug!("compiling {variant:?}");
    let label = format!("polymul {:?}", variant.kernel);
    let layout = wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(bindings)],
        immediate_size: 0,
    };
    let pipeline = module(device, source).and_then(|module| {
        guarded(device, || {
            Ok(device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(&label),
                layout: Some(&device.create_pipeline_layout(&layout)),
                module: &module,
                entry_point: Some(variant.entry_point()),
                // Every word of a tile is written before it is read.
                compilation_options: wgpu::PipelineCompilationOptions {
                    constants: &[],
                    zero_initialize_workgroup_memory: false,
                },
                cache: None,
            }))
        })
    });
    pipeline.map_err(|error| match error {
        Error::Driver { detail } => Error::Shader { detail },
        other => other,
    })
}

fn module(device: &wgpu::Device, source: &str) -> Result<wgpu::ShaderModule> {
    let source = wgpu::ShaderSource::Wgsl(source.into());
    let descriptor = wgpu::ShaderModuleDescriptor { label: Some("polymul"), source };
    let checks = wgpu::ShaderRuntimeChecks {
        bounds_checks: false,
        force_loop_bounding: false,
        ..wgpu::ShaderRuntimeChecks::checked()
    };
    guarded(device, || {
        // SAFETY: `src/tests/bounds` proves, for any data and for programs of each shape at each
        // limit, that every index is in range and every loop ends. Each binding has exactly the
        // size that the proof assumes, and wgpu checks that against its buffer.
        Ok(unsafe { device.create_shader_module_trusted(descriptor, checks) })
    })
}

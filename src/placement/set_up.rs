//! Opens the device and compiles its shaders in the background, while `Auto` answers from the CPU.

use std::sync::Arc;

use super::Device;
use crate::gpu::device::Handle;
use crate::gpu::program::Program;
use crate::host::background;
use crate::types::Result;

/// The one that is running. It ends when it is dropped, even unstarted.
struct SetUp(Arc<Device>);

impl SetUp {
    /// `None` if another is running. The next call will then ask again.
    fn begin(device: &Arc<Device>) -> Option<Self> {
        device.set_ups().begin().then(|| Self(device.clone()))
    }

    /// Whether the multiplier and the process are still there to use the next step.
    fn is_wanted(&self) -> bool {
        Arc::strong_count(&self.0) > 1 && background::may_go_on()
    }

    async fn make_ready(&self, gpu: &Handle, program: &Program) -> Result<()> {
        for step in program.steps.iter().take_while(|_| self.is_wanted()) {
            gpu.pipelines.get(step)?;
        }
        if self.is_wanted() { gpu.rehearse(program).await } else { Ok(()) }
    }
}

impl Drop for SetUp {
    fn drop(&mut self) {
        self.0.set_ups().end();
    }
}

/// The device keeps what comes of it, and any error too.
pub fn open(device: &Arc<Device>) {
    let Some(set_up) = SetUp::begin(device) else { return };
    background::spawn(async move {
        if set_up.is_wanted() {
            set_up.0.seek();
        }
        if set_up.is_wanted() {
            set_up.0.gpu_if_worthwhile().ok();
        }
    });
}

/// A fault retires the device. Any other error is left for the call that runs those `programs` to meet.
pub fn compile(device: &Arc<Device>, gpu: Handle, programs: Vec<Program>) {
    let Some(set_up) = SetUp::begin(device) else { return };
    background::spawn(async move {
        for program in &programs {
            if let Err(error) = set_up.make_ready(&gpu, program).await
                && error.is_device_fault()
            {
                return set_up.0.retire(error);
            }
        }
    });
}

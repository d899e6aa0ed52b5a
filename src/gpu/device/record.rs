//! Records a program on the host's buffers into the host's encoder.

use super::encode::{bind, encode};
use super::guard::guarded;
use super::memory::{Buffer, bytes, release};
use super::{Gpu, Spectrum};
use crate::gpu::program::{Program, Role, Roles};
use crate::types::{Error, Result};

impl Gpu {
    /// `given` holds the caller's buffers, each with its argument's name, and the output last. On an
    /// error nothing has been recorded.
    pub fn record(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        program: &Program,
        given: &[(Role, (&'static str, &wgpu::Buffer))],
        spectrum: Option<&Spectrum>,
    ) -> Result<()> {
        let mut buffers = Roles::default();
        buffers[Role::Spectrum] = spectrum.map(|spectrum| spectrum.buffer.clone());
        for (index, &(role, (name, buffer))) in given.iter().enumerate() {
            let needed = bytes(program.words[role]);
            let problem = if !buffer.usage().contains(wgpu::BufferUsages::STORAGE) {
                "lacks the STORAGE usage".to_owned()
            } else if buffer.size() < needed {
                format!("holds {} bytes, but the plan needs {needed}", buffer.size())
            } else if role == Role::Out && given[..index].iter().any(|input| input.1.1 == buffer) {
                "is also an input; the output needs a buffer of its own".to_owned()
            } else {
                buffers[role] = Some(Buffer::of_host(buffer));
                continue;
            };
            return Err(Error::InvalidBuffer { buffer: name, problem });
        }
        let lent = self.memory.lend(&self.memory.for_recordings, program, &mut buffers)?;
        let commands = bind(self, program, &buffers)?;
        let constants = commands.iter().flat_map(|command| &command.constants);
        constants.chain(&lent).chain(&buffers[Role::Spectrum]).for_each(Buffer::share);
        guarded(&self.device, || {
            encode(encoder, &commands, None);
            Ok(())
        })?;
        release(&self.memory.for_recordings, lent);
        Ok(())
    }
}

//! Runs the command in a directory of its own.

use std::path::PathBuf;
use std::process::{Command, Output};

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    /// With the operands in the files `a` and `b`.
    pub fn new(a: impl AsRef<[u8]>, b: impl AsRef<[u8]>) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        std::fs::write(sandbox.path("a"), a).unwrap();
        std::fs::write(sandbox.path("b"), b).unwrap();
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_polymul"));
        command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .env_remove("POLYMUL_BACKEND");
        command
    }

    /// What `mul a b` prints, and what it says.
    pub fn run(&self, options: &str) -> (String, String) {
        succeeds(&mut self.command(&format!("mul a b {options}")))
    }

    /// The result of `mul a b`, with a space for each line break.
    pub fn product(&self, options: &str) -> String {
        self.run(options).0.trim_end().replace('\n', " ")
    }

    pub fn refusal(&self, options: &str) -> String {
        fails(&mut self.command(&format!("mul a b {options}")))
    }
}

fn texts(output: &Output) -> (String, String) {
    [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned()).into()
}

/// Standard output and standard error.
pub fn succeeds(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {:?}", texts(&output));
    texts(&output)
}

/// The message of a run that must exit by itself with an error, and print no result.
pub fn fails(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(),
        "{command:?}: {} {:?}",
        output.status,
        texts(&output)
    );
    texts(&output).1
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{text:?} lacks {part:?}");
}

/// `gpu`, or `cpu` on a machine with no adapter where `POLYMUL_REQUIRE_GPU` allows that.
pub fn gpu_or_cpu() -> &'static str {
    if crate::adapter::adapter().is_some() { "gpu" } else { "cpu" }
}

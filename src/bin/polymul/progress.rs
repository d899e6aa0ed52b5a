//! Standard error: notes, and on a terminal a line that shows what long work is doing.

use std::io::{IsTerminal, Read, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// Quick work finishes before anything is drawn.
const DELAY: Duration = Duration::from_millis(400);

/// Unlike `eprintln!`, this does not panic when standard error is closed.
pub fn note(message: impl std::fmt::Display) {
    writeln!(std::io::stderr(), "polymul: {message}").ok();
}

pub struct Progress(ProgressBar);

impl Progress {
    pub fn start(wanted: bool) -> Self {
        let bar = ProgressBar::hidden();
        if wanted && std::io::stderr().is_terminal() {
            let weak = bar.downgrade();
            let show = move || {
                std::thread::sleep(DELAY);
                if let Some(bar) = weak.upgrade().filter(|bar| !bar.is_finished()) {
                    bar.set_draw_target(ProgressDrawTarget::stderr());
                    bar.enable_steady_tick(Duration::from_millis(100));
                }
            };
            // With no thread to spare there is just no progress line.
            std::thread::Builder::new().spawn(show).ok();
        }
        Self(bar)
    }

    fn begin(&self, message: String, detail: &str) {
        let style =
            ProgressStyle::with_template(&format!("{{spinner}} {{elapsed}} {{msg}} {detail}"));
        self.0.set_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        self.0.set_position(0);
        self.0.set_message(message);
    }

    pub fn step(&self, message: String) {
        self.begin(message, "");
    }

    pub fn reading<R: Read>(&self, name: &str, reader: R) -> indicatif::ProgressBarIter<R> {
        self.begin(format!("reading {name}"), "({bytes})");
        self.0.wrap_read(reader)
    }

    pub fn note(&self, message: impl std::fmt::Display) {
        self.0.suspend(|| note(message));
    }

    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

//! What the reader passed over or had to decide, to be said on standard error.

use std::fmt::Display;

use super::scanner::quoted;

/// Further titles are only counted.
const MAX_TITLES: usize = 10;

#[derive(Default)]
pub struct Notes {
    /// Each follows the file's name.
    notes: Vec<String>,
    pub titles: usize,
    last_title: usize,
}

impl Notes {
    pub fn add(&mut self, line: usize, note: impl Display) {
        self.notes.push(format!("line {line}: {note}"));
    }

    pub fn title(&mut self, line: usize, text: &str) {
        (self.titles, self.last_title) = (self.titles + 1, line);
        if self.titles <= MAX_TITLES {
            self.add(line, format_args!("skipped the title {}", quoted(text)));
        }
    }

    pub fn take(&mut self) -> Vec<String> {
        if let Some(more @ 1..) = self.titles.checked_sub(MAX_TITLES) {
            self.add(self.last_title, format_args!("skipped {more} more titles, as far as here"));
        }
        std::mem::take(self).notes
    }
}

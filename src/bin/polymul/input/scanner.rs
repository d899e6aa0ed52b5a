//! A window on UTF-8 text. It takes constant memory however long a line is, unless asked to widen.

use std::io::Read;

use anyhow::{Context, Result, ensure};

/// The bytes that [`Scanner::peek`] keeps in view, unless the text ends sooner.
pub const LOOKAHEAD: usize = 1 << 11;
const CHUNK: usize = 1 << 16;
/// The most bytes in a line that is read whole: a title, or a row of a table.
const MAX_LINE: usize = 1 << 24;
/// The most digits in one integer.
const MAX_DIGITS: usize = 1 << 30;

pub struct Scanner<'a> {
    source: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    at: usize,
    ended: bool,
    /// The line that an error names.
    pub line: usize,
}

pub fn is_newline(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

pub fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | 0x0b | 0x0c)
}

/// Whether `word` is one of the `words`, in any case.
pub fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|known| known.eq_ignore_ascii_case(word))
}

/// The start of `text` in quotes, for a message.
pub fn quoted(text: impl AsRef<[u8]>) -> String {
    const SHOWN: usize = 40;
    let text = text.as_ref().trim_ascii();
    let start = String::from_utf8_lossy(&text[..text.len().min(4 * SHOWN)]);
    format!("{:?}", start.chars().take(SHOWN).collect::<String>())
}

impl<'a> Scanner<'a> {
    pub fn new(source: impl Read + 'a) -> Self {
        Self { source: Box::new(source), buffer: Vec::new(), at: 0, ended: false, line: 1 }
    }

    /// Brings `len` bytes into view, if the text has them.
    #[inline]
    pub fn fill(&mut self, len: usize) -> Result<()> {
        if self.at + len > self.buffer.len() && !self.ended { self.refill(len) } else { Ok(()) }
    }

    #[cold]
    fn refill(&mut self, len: usize) -> Result<()> {
        self.buffer.drain(..std::mem::take(&mut self.at));
        let wanted = len + CHUNK - self.buffer.len();
        self.buffer.try_reserve(wanted).context("out of memory")?;
        let added = self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer);
        self.ended = added.context("cannot read on")? < wanted;
        Ok(())
    }

    /// The next byte, with [`LOOKAHEAD`] bytes in view from it.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>> {
        self.fill(LOOKAHEAD)?;
        Ok(self.buffer.get(self.at).copied())
    }

    /// All that is in view.
    #[inline]
    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.at..]
    }

    /// The rest of the line, as far as `most` bytes.
    pub fn line_up_to(&self, most: usize) -> &[u8] {
        let near = &self.rest()[..self.rest().len().min(most)];
        &near[..near.iter().position(|&byte| is_newline(byte)).unwrap_or(near.len())]
    }

    pub fn line_ahead(&self) -> &[u8] {
        self.line_up_to(LOOKAHEAD)
    }

    /// Brings a run of `wanted` bytes into view, with a lookahead after it, and returns where it ends.
    fn widen(&mut self, mut end: usize, most: usize, wanted: impl Fn(u8) -> bool) -> Result<usize> {
        loop {
            let run = self.rest()[end..].iter().take_while(|&&byte| wanted(byte)).count();
            end += run;
            self.fill(end + LOOKAHEAD)?;
            if run == 0 || end > most {
                return Ok(end);
            }
        }
    }

    /// Brings into view an integer that starts within a few bytes, and returns where its digits end.
    pub fn widen_to_integer(&mut self) -> Result<usize> {
        // Past any sign and prefix. A shorter integer is in view already.
        let start = self.rest().len().min(8);
        let end = self.widen(start, MAX_DIGITS, |byte| byte.is_ascii_hexdigit())?;
        ensure!(end <= MAX_DIGITS, "an integer has more than {MAX_DIGITS} digits");
        Ok(end)
    }

    pub fn whole_line(&mut self) -> Result<&[u8]> {
        let end = self.widen(0, MAX_LINE, |byte| !is_newline(byte))?;
        ensure!(end <= MAX_LINE, "the line has more than {MAX_LINE} bytes");
        Ok(&self.rest()[..end])
    }

    /// Passes bytes that are in view, and hold no line break.
    #[inline]
    pub fn advance(&mut self, len: usize) {
        self.at += len;
    }

    /// Passes the line break that is next.
    #[inline]
    pub fn next_line(&mut self) {
        self.at += if self.rest().starts_with(b"\r\n") { 2 } else { 1 };
        self.line += 1;
    }

    /// Passes everything before the next line break.
    pub fn skip_to_line_end(&mut self) -> Result<()> {
        while self.peek()?.is_some_and(|byte| !is_newline(byte)) {
            self.advance(self.line_ahead().len());
        }
        Ok(())
    }
}

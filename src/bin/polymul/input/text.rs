//! Cuts UTF-8 text into values and punctuation, in constant memory however long a line is.

use std::io::Read;

use anyhow::{Context, Result};

use super::layout::{Layout, THOUSANDS, Verdict};
use super::number;
use super::polynomial::{Place, Polynomial};
use super::title::{self, Opening};

/// The bytes always in view, unless the text ends sooner. No value is this long.
const LOOKAHEAD: usize = 1 << 11;
const CHUNK: usize = 1 << 16;

/// Whether each byte ends a value.
const ENDS_VALUE: [bool; 256] = {
    let (mut table, ends, mut index) = ([false; 256], b" \t\r\n\x0b\x0c,;#[]()", 0);
    while index < ends.len() {
        table[ends[index] as usize] = true;
        index += 1;
    }
    table
};

fn is_newline(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

struct Parser<'a> {
    operand: &'a mut Polynomial,
    layout: Layout,
    line: usize,
    /// In a comment or a title.
    skipping: bool,
    at_line_start: bool,
    first_title: Option<usize>,
    /// Whether `array(` or the like is open.
    in_call: bool,
}

pub fn read(mut source: impl Read, operand: &mut Polynomial) -> Result<()> {
    let mut parser = Parser {
        operand,
        layout: Layout::default(),
        line: 1,
        skipping: false,
        at_line_start: true,
        first_title: None,
        in_call: false,
    };
    let mut buffer = Vec::with_capacity(CHUNK + LOOKAHEAD);
    loop {
        let added = source.by_ref().take(CHUNK as u64).read_to_end(&mut buffer);
        let is_last =
            added.with_context(|| format!("cannot read {}", parser.operand.name))? < CHUNK;
        let mut done = 0;
        while done + if is_last { 0 } else { LOOKAHEAD } < buffer.len() {
            done += parser.step(&buffer[done..buffer.len().min(done + LOOKAHEAD)])?;
        }
        if is_last {
            return parser.finish();
        }
        buffer.drain(..done);
    }
}

impl Parser<'_> {
    fn judge(&self, verdict: Verdict) -> Result<()> {
        verdict.map_err(|cause| self.operand.error(Place::Line(self.line), cause))
    }

    /// Takes one token from the start of `text`, and returns its length.
    #[inline]
    fn step(&mut self, text: &[u8]) -> Result<usize> {
        let line = || &text[..text.iter().position(is_newline).unwrap_or(text.len())];
        let verdict = match text[0] {
            b'\r' | b'\n' => {
                (self.line, self.skipping, self.at_line_start) = (self.line + 1, false, true);
                self.layout.end_line();
                return Ok(if text.starts_with(b"\r\n") { 2 } else { 1 });
            }
            byte if self.skipping || byte == b'#' => {
                let is_missing_value = !self.skipping && is_spreadsheet_error(line());
                (self.skipping, self.at_line_start) = (true, false);
                return if is_missing_value {
                    Err(self.not_a_number(line()))
                } else {
                    Ok(line().len())
                };
            }
            byte @ (b' ' | b'\t' | 0x0b | 0x0c) => {
                self.layout.space(byte);
                return Ok(1);
            }
            // What follows the bracket in `array([1, 2], dtype=int32)`.
            b',' | b')' | b'a'..=b'z' if self.in_call && self.layout.is_closed() => {
                self.in_call = !line().trim_ascii_end().ends_with(b")");
                return Ok(line().len());
            }
            byte @ (b',' | b';') => {
                self.layout.mark(byte);
                Ok(())
            }
            byte @ (b'[' | b'(') => self.layout.open(byte),
            byte @ (b']' | b')') => self.layout.close(byte),
            _ => match (self.at_line_start && self.layout.is_at_start())
                .then(|| title::classify(line()))
            {
                Some(Opening::Title) => {
                    self.first_title.get_or_insert(self.line);
                    self.layout.title();
                    (self.skipping, self.at_line_start) = (true, false);
                    return Ok(0);
                }
                Some(Opening::Code(len)) => {
                    self.in_call = text[..len].contains(&b'(');
                    return Ok(len);
                }
                Some(Opening::Data) | None => return self.cell(text),
            },
        };
        self.at_line_start = false;
        self.judge(verdict).map(|()| 1)
    }

    #[inline]
    fn cell(&mut self, text: &[u8]) -> Result<usize> {
        self.at_line_start = false;
        let (cell, len) = match text[0] {
            quote @ (b'"' | b'\'') => {
                match text[1..].iter().position(|byte| *byte == quote || is_newline(byte)) {
                    Some(inner) if text[inner + 1] == quote => {
                        (text[1..=inner].trim_ascii(), inner + 2)
                    }
                    _ => return self.judge(Err("a quote is not closed")).map(|()| 0),
                }
            }
            _ => {
                let len = text
                    .iter()
                    .position(|&byte| ENDS_VALUE[usize::from(byte)])
                    .unwrap_or(text.len());
                (&text[..len], len)
            }
        };
        if cell.is_empty() {
            self.layout.empty_cell();
            return Ok(len);
        }
        let number = number::parse(cell)
            .filter(|_| len < LOOKAHEAD)
            .ok_or_else(|| self.not_a_number(cell))?;
        let verdict = self.layout.value(cell);
        self.judge(verdict)?;
        self.operand.push(number, Place::Line(self.line)).map(|()| len)
    }

    #[cold]
    fn not_a_number(&self, cell: &[u8]) -> anyhow::Error {
        let text = String::from_utf8_lossy(cell);
        let shown: String = text.chars().take(40).collect();
        let cause = match &*text {
            "..." | "…" => "stands for values that numpy left out; save the array with numpy.save or numpy.savetxt".to_owned(),
            _ if cell.len() >= LOOKAHEAD => format!("starts a value of more than {LOOKAHEAD} bytes"),
            _ if text.contains(',') && number::parse(text.replace(',', "").as_bytes()).is_some() => format!("is ambiguous: {THOUSANDS}"),
            _ if self.layout.is_at_start() && text.starts_with(char::is_alphabetic) => "is not a number; if the line is a title, start it with #".to_owned(),
            _ => "is not a number".to_owned(),
        };
        self.operand.error(Place::Line(self.line), format_args!("{shown:?} {cause}"))
    }

    fn finish(&self) -> Result<()> {
        self.judge(self.layout.finish())?;
        match self.first_title.filter(|_| self.layout.is_at_start()) {
            Some(line) => Err(self
                .operand
                .error(Place::Line(line), "this was read as a title, and no numbers follow it")),
            None => Ok(()),
        }
    }
}

/// A spreadsheet's error value, which would otherwise pass for a comment and shift the column.
fn is_spreadsheet_error(line: &[u8]) -> bool {
    ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"]
        .iter()
        .any(|error| line.starts_with(error.as_bytes()))
}

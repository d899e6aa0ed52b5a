//! One column of a table, for `--column`. The other columns may hold anything.

use std::fmt;
use std::num::NonZero;

use anyhow::{Error, Result, anyhow, bail, ensure};

use super::comment::{Comments, starts_comment};
use super::heading::{is_title, resembles_a_value};
use super::list::not_a_number;
use super::number::{self, is_number};
use super::polynomial::{Place, Polynomial};
use super::scanner::{Scanner, is_among, is_newline};

/// The bytes at the start of a file that say whether it is a table.
const SAMPLE: usize = 1 << 20;

#[derive(Clone)]
pub enum Column {
    /// From 1.
    Number(NonZero<usize>),
    Name(String),
}

impl Column {
    /// Whether the one column of a file may be this one, if that is its `header`. A number is meant for the
    /// other file.
    pub fn may_have(&self, header: &str) -> bool {
        let header = header.trim_matches(is_filler);
        !matches!(self, Self::Name(name) if !header.eq_ignore_ascii_case(name))
    }

    pub fn missing_from(&self, header: Option<&str>) -> Error {
        let last =
            header.map(|header| format!("; the last is {:?}", format!("{:.400}", header.trim())));
        anyhow!("no header before this row has a {self}{}", last.unwrap_or_default())
    }
}

impl From<String> for Column {
    fn from(text: String) -> Self {
        text.parse().map_or(Self::Name(text), Self::Number)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "column {number}"),
            Self::Name(name) => write!(f, "column {name:?}"),
        }
    }
}

/// What the start of a file shows of its rows.
pub struct Table {
    /// `None` is any white space.
    separator: Option<char>,
    width: usize,
    /// Whether rows start with a number, so that a line that does not is no row.
    is_indexed: bool,
}

/// The cells of a row, without their quotes. `None` if a quote is open at its end.
fn split(row: &str, separator: Option<char>) -> Option<Vec<&str>> {
    let mut is_quoted = false;
    let separates = |c: char| {
        is_quoted ^= c == '"';
        !is_quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    };
    let cells = row.split(separates).filter(|cell| separator.is_some() || !cell.is_empty());
    let cells = cells.map(|cell| cell.trim().trim_matches('"').trim()).collect();
    (!is_quoted).then_some(cells)
}

/// Whether it is no part of any cell's text.
fn is_filler(c: char) -> bool {
    c.is_whitespace() || ",;\"".contains(c)
}

fn is_blank(line: &str) -> bool {
    line.chars().all(is_filler)
}

impl Table {
    /// `None` for a file with no columns to choose from: one row, one column, a list or a formula.
    pub fn detect(scanner: &mut Scanner<'_>) -> Result<Option<Self>> {
        scanner.fill(SAMPLE + 1)?;
        let text = scanner.rest();
        let whole_lines =
            text.get(..SAMPLE).and_then(|sample| sample.iter().rposition(|&byte| is_newline(byte)));
        let sample = String::from_utf8_lossy(&text[..whole_lines.unwrap_or(text.len())]);
        let is_row = |line: &&str| !is_blank(line) && !starts_comment(line.trim_start().as_bytes());
        let lines: Vec<&str> = sample.split(['\r', '\n']).filter(is_row).collect();

        let [_, .., last] = lines[..] else { return Ok(None) };
        let is_code =
            last.trim_end_matches([' ', ';', ',']).ends_with([']', '}']) || last.contains("])");
        let has_cells =
            |separator: &char| split(last, Some(*separator)).is_some_and(|cells| cells.len() > 1);
        let separator = ['\t', ';', ','].into_iter().find(has_cells);
        let cells = split(last, separator).unwrap_or_default();
        let is_table = !is_code && cells.len() > 1;
        Ok(is_table.then(|| Self {
            separator,
            width: cells.len(),
            is_indexed: is_number(cells[0]),
        }))
    }

    pub fn read(
        &self,
        column: &Column,
        scanner: &mut Scanner<'_>,
        polynomial: &mut Polynomial,
    ) -> Result<()> {
        let mut index = match column {
            Column::Number(number) if number.get() > self.width => {
                bail!("there is no {column}; the rows have {} cells", self.width)
            }
            Column::Number(number) => Some(number.get() - 1),
            Column::Name(_) => None,
        };
        polynomial.spelling.has_semicolons = self.separator == Some(';');
        let (mut comments, mut row, mut header, mut has_gap) =
            (Comments::default(), String::new(), None, false);
        while self.next_row(scanner, &mut comments, &mut row)? {
            let cells = split(&row, self.separator).unwrap_or_default();
            if polynomial.len() == 0 && !has_gap {
                if let (Column::Name(name), None) = (column, index)
                    && let Some(found) = self.find(name, &cells)?
                {
                    index = Some(found);
                    continue;
                }
                if self.is_heading(&row, &cells, index) {
                    polynomial.notes.title(scanner.line, &row);
                    header = Some(row.clone());
                    continue;
                }
            }
            let Some(index) = index else { return Err(column.missing_from(header.as_deref())) };
            let (len, width) = (cells.len(), self.width);
            ensure!(len == width, "this row has {len} cells, and others have {width}");
            ensure!(!is_among("total totals sum", cells[0]), "this row is a total; remove it");
            // Columns may differ in length, so a gap matters only if a value follows it.
            if cells[index].is_empty() {
                has_gap = true;
                continue;
            }
            ensure!(!has_gap, "an empty cell stands above this value; write 0 if that is meant");
            let cell = cells[index].as_bytes();
            let number = number::parse(cell, polynomial.word_modulus)
                .ok_or_else(|| not_a_number(cell, false))?;
            polynomial.spelling.see(cell, scanner.line);
            polynomial.push(number, Place::Line(scanner.line))?;
        }
        ensure!(polynomial.len() > 0, "the file has no numbers in {column}");
        Ok(())
    }

    /// Reads the next row that is not blank, with any line breaks inside its quotes.
    fn next_row(
        &self,
        scanner: &mut Scanner<'_>,
        comments: &mut Comments,
        row: &mut String,
    ) -> Result<bool> {
        /// Past this, a quote is taken to be unclosed.
        const MAX_ROW: usize = 1 << 20;
        row.clear();
        while let Some(byte) = scanner.peek()? {
            let is_open = row.matches('"').count() % 2 == 1;
            if is_newline(byte) && !is_open && !is_blank(row) {
                break;
            } else if is_newline(byte) {
                if !is_open {
                    row.clear();
                }
                scanner.next_line();
            } else if row.is_empty() && starts_comment(scanner.rest()) {
                comments.skip(scanner)?;
            } else {
                ensure!(row.len() < MAX_ROW, "a quote is not closed");
                let line = scanner.whole_line()?;
                let len = line.len();
                *row += &String::from_utf8_lossy(line);
                scanner.advance(len);
            }
        }
        ensure!(split(row, self.separator).is_some(), "a quote is not closed");
        Ok(!is_blank(row))
    }

    /// Where `name` is in a header.
    fn find(&self, name: &str, header: &[&str]) -> Result<Option<usize>> {
        // Case matters only where it tells two columns apart.
        let is_exact = header.contains(&name);
        let is_it =
            |cell: &str| if is_exact { cell == name } else { cell.eq_ignore_ascii_case(name) };
        let mut places = (0..header.len()).filter(|&place| is_it(header[place]));
        let Some(place) = places.next() else { return Ok(None) };
        ensure!(places.next().is_none(), "two columns are named {name:?}; give a number");
        match self.width.checked_sub(header.len()) {
            Some(0) => Ok(Some(place)),
            _ => bail!(
                "the header has {} cells, and the rows have {}; give --column a number",
                header.len(),
                self.width
            ),
        }
    }

    /// Whether a line above the values is a title or a header, and no row.
    fn is_heading(&self, row: &str, cells: &[&str], index: Option<usize>) -> bool {
        // pandas numbers the columns that have no name, and leaves the index's cell empty.
        let is_numbered = cells[0].is_empty()
            && (0..).zip(&cells[1..]).all(|(number, cell)| cell.parse() == Ok(number));
        let is_words = is_title(row.trim_start_matches(is_filler));
        let could_be_a_row = cells.len() == self.width && (!self.is_indexed || is_number(cells[0]));
        let holds_a_value =
            |index: usize| is_number(cells[index]) || resembles_a_value(cells[index]);
        is_numbered
            || is_words
                && !(could_be_a_row
                    && index.map_or(cells.iter().any(|cell| is_number(cell)), holds_a_value))
    }
}

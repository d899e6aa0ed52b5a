//! A report's sections, as Markdown or as JSON.

use std::io::Write;

use anyhow::Result;
use serde_json::{Value, json};

/// The key of a column in JSON, and its heading in Markdown.
pub type Column = (&'static str, &'static str);

/// Markdown is printed as it comes, so that a driver's crash loses only what was yet to be measured.
pub struct Printer<'a, W> {
    out: &'a mut W,
    /// `None` is for Markdown.
    json: Option<Value>,
    /// The key of the present table, and its columns.
    table: (&'static str, &'static [Column]),
}

impl<'a, W: Write> Printer<'a, W> {
    pub fn new(out: &'a mut W, is_json: bool) -> Self {
        Self { out, json: is_json.then(|| json!({})), table: ("", &[]) }
    }

    /// A paragraph that only Markdown has.
    pub fn say(&mut self, text: impl std::fmt::Display) -> Result<()> {
        if self.json.is_none() {
            writeln!(self.out, "\n{text}")?;
        }
        Ok(())
    }

    /// A value that only JSON has.
    pub fn set(&mut self, key: &str, value: Value) {
        if let Some(json) = &mut self.json {
            json[key] = value;
        }
    }

    pub fn begin_table(&mut self, key: &'static str, columns: &'static [Column]) -> Result<()> {
        self.table = (key, columns);
        self.set(key, json!([]));
        let headings = Vec::from_iter(columns.iter().map(|column| column.1));
        self.say(format_args!("| {} |\n|{}", headings.join(" | "), "---|".repeat(columns.len())))
    }

    /// `row` is an object with the keys of the table's columns. A missing one is null.
    pub fn add_row(&mut self, mut row: Value) -> Result<()> {
        let (key, columns) = self.table;
        let cells = Vec::from_iter(columns.iter().map(|column| cell(&mut row[column.0])));
        match self.json.as_mut().and_then(|json| json[key].as_array_mut()) {
            Some(rows) => rows.push(row),
            None => writeln!(self.out, "| {} |", cells.join(" | "))?,
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        Ok(self.json.map_or(Ok(()), |json| writeln!(self.out, "{json:#}"))?)
    }
}

fn cell(value: &mut Value) -> String {
    match (&*value, value.as_f64().filter(|_| value.is_f64())) {
        (_, Some(number)) => {
            // Three figures, or all of the whole part.
            let decimals = (2.0 - number.log10().floor()).clamp(0.0, 4.0) as usize;
            format!("{number:.decimals$}")
        }
        (Value::Null, _) => String::new(),
        (Value::String(text), _) => text.replace('|', "\\|").replace(['\r', '\n'], " "),
        (other, _) => other.to_string(),
    }
}

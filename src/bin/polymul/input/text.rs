//! A text file: titles, a label, wrappers, the values, and the end of the wrappers.
//!
//! Every byte is understood as one of these or as a comment, or else an error names it.

use std::io::Read;

use anyhow::{Result, bail, ensure};

use super::column::Table;
use super::comment::{Comments, starts_comment, without_comment};
use super::heading::{self, Heading, Label};
use super::layout::{Layout, Rows};
use super::polynomial::{Order, Place, Polynomial};
use super::rules::{Format, Rules};
use super::scanner::{LOOKAHEAD, Scanner, is_newline, is_space, quoted};
use super::wrapper::{self, IntegerType, Wrapper};
use super::{flint, formula, list};

pub fn read(source: impl Read, rules: &Rules, polynomial: &mut Polynomial) -> Result<()> {
    let mut reader =
        Reader { scanner: Scanner::new(source), comments: Comments::default(), polynomial };
    let outcome = reader.read(rules).and_then(|()| {
        let spelling = std::mem::take(&mut reader.polynomial.spelling);
        spelling.judge(&mut reader.scanner.line, &mut reader.polynomial.notes)
    });
    outcome.map_err(|cause| {
        reader.polynomial.error(Place::Line(reader.scanner.line), format_args!("{cause:#}"))
    })
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    comments: Comments,
    polynomial: &'a mut Polynomial,
}

/// What stands before the values.
#[derive(Default)]
struct Preamble {
    /// The last title, with its line, and whether any may be the header of the column asked for.
    title: Option<(String, usize)>,
    has_column: bool,
    label: Option<(Label, usize)>,
    /// Whether an empty cell stands right above the values.
    has_gap: bool,
}

impl Reader<'_> {
    fn read(&mut self, rules: &Rules) -> Result<()> {
        if rules.format == Some(Format::Flint) {
            return flint::read(&mut self.scanner, self.polynomial);
        }
        if let Some(column) = &rules.column {
            match Table::detect(&mut self.scanner)? {
                Some(table) => return table.read(column, &mut self.scanner, self.polynomial),
                None => self.polynomial.notes.add(
                    1,
                    format_args!("this is no table, so all of it is read, and not {column}"),
                ),
            }
        }

        let preamble = self.preamble(rules)?;
        if self.scanner.peek()?.is_none() {
            return self.without_values(preamble);
        }
        let wrappers = self.wrappers()?;
        let line = self.first_line()?;
        let is_formula = wrappers.last() == Some(&Wrapper::Formula)
            || formula::starts_formula(line.as_bytes())
            || formula::is_power(&line);
        if is_formula {
            return self.formula(&wrappers);
        }
        self.list(rules, preamble, &wrappers, &line)
    }

    /// The start of the line, with all of any integer that starts it, and without its comment.
    fn first_line(&mut self) -> Result<String> {
        let most = self.scanner.widen_to_integer()? + LOOKAHEAD;
        let line = self.scanner.line_up_to(most);
        // PARI's `%1 =` is a label and no comment.
        let start = usize::from(is_pari_label(line));
        Ok(String::from_utf8_lossy(&line[..start + without_comment(&line[start..]).len()])
            .into_owned())
    }

    fn preamble(&mut self, rules: &Rules) -> Result<Preamble> {
        let mut preamble = Preamble::default();
        while let Some(byte) = self.scanner.peek()? {
            if is_newline(byte) {
                self.scanner.next_line();
            } else if is_space(byte) {
                self.scanner.advance(1);
            } else if starts_comment(self.scanner.rest())
                && !is_pari_label(self.scanner.line_ahead())
            {
                self.comments.skip(&mut self.scanner)?;
            } else if preamble.label.is_some() || !self.heading(rules, &mut preamble)? {
                break;
            }
        }
        Ok(preamble)
    }

    /// Passes what starts this line, and says whether that was anything but the values.
    fn heading(&mut self, rules: &Rules, preamble: &mut Preamble) -> Result<bool> {
        let (line, number) = (self.first_line()?, self.scanner.line);
        if line.len() < LOOKAHEAD
            && !line.is_empty()
            && line.replace("\"\"", "").chars().all(|c| ",; \t".contains(c))
        {
            // A spreadsheet's empty row.
            preamble.has_gap |= line.contains('"');
            self.scanner.advance(line.len());
            return Ok(true);
        }
        let after_empty_cell = line.trim_start_matches("\"\"").strip_prefix(',');
        if after_empty_cell.is_some_and(heading::is_title) {
            bail!(
                "the first cell of this header is empty, as above an index; choose the values with --column"
            );
        }

        let len = match heading::classify(&line)? {
            Heading::Values => return Ok(false),
            Heading::Decimal(len) => {
                self.polynomial.spelling.is_decimal = true;
                len
            }
            // A C header declares the length, and then the array.
            Heading::Label(label)
                if label.lone_number.is_some() && self.is_before_braces(&line) =>
            {
                self.polynomial.notes.title(number, &line);
                line.len()
            }
            Heading::Label(label) => preamble.label.insert((label, number)).0.len,
            Heading::Title => {
                let whole = without_comment(self.scanner.whole_line()?);
                let (len, title) = (whole.len(), String::from_utf8_lossy(whole).into_owned());
                if !matches!(heading::classify(&title)?, Heading::Title) {
                    return Ok(false);
                }
                self.polynomial.notes.title(number, &title);
                preamble.has_column |= rules.column.iter().any(|column| column.may_have(&title));
                (preamble.title, preamble.has_gap) = (Some((title, number)), false);
                len
            }
        };
        self.scanner.advance(len);
        Ok(true)
    }

    /// Whether this `line` is a whole statement, and a brace comes soon after it.
    fn is_before_braces(&self, line: &str) -> bool {
        let near = &self.scanner.rest()[..self.scanner.rest().len().min(LOOKAHEAD)];
        let mut code = near.split(|&byte| is_newline(byte)).map(without_comment);
        line.trim_end().ends_with(';') && code.any(|line| line.contains(&b'{'))
    }

    fn without_values(&mut self, preamble: Preamble) -> Result<()> {
        match (preamble.label, preamble.title) {
            (Some((label, line)), _) => {
                self.scanner.line = line;
                bail!("no values follow the label {}", quoted(label.name))
            }
            (None, Some((title, line))) => {
                let is_alone = self.polynomial.notes.titles == 1;
                self.scanner = Scanner::new(std::io::Cursor::new(title.clone()));
                self.scanner.line = line;
                ensure!(
                    is_alone && formula::is_power(&title),
                    "this was read as a title, and no numbers follow it"
                );
                // With nothing below it, `x^2` is no header.
                self.polynomial.notes = Default::default();
                self.formula(&[])
            }
            (None, None) => Ok(()),
        }
    }

    fn wrappers(&mut self) -> Result<Vec<Wrapper>> {
        const MAX_DEPTH: usize = 4;
        let mut wrappers = Vec::new();
        while let Some((wrapper, len)) = Wrapper::opening(self.scanner.line_ahead())? {
            ensure!(
                wrappers.len() < MAX_DEPTH,
                "more than {MAX_DEPTH} calls stand around the values"
            );
            if let Wrapper::Coefficients(order) = wrapper {
                ensure!(
                    self.polynomial.order.replace(order).is_none(),
                    "two calls give the order of the values"
                );
            }
            wrappers.push(wrapper);
            self.scanner.advance(len);
            self.comments.skip_blanks(&mut self.scanner)?;
        }
        Ok(wrappers)
    }

    fn formula(&mut self, wrappers: &[Wrapper]) -> Result<()> {
        ensure!(
            wrappers.iter().all(|&wrapper| wrapper == Wrapper::Formula),
            "this call needs a list, and not a formula"
        );
        let variable = formula::read(&mut self.scanner, &mut self.comments, self.polynomial)?;
        self.polynomial.order = Some(Order::Ascending);
        self.tail(wrappers, &variable)
    }

    fn list(
        &mut self,
        rules: &Rules,
        preamble: Preamble,
        wrappers: &[Wrapper],
        line: &str,
    ) -> Result<()> {
        let first_line = self.scanner.line;
        let is_bare = !line.starts_with(['[', '(', '{']);
        ensure!(wrappers.is_empty() || !is_bare, "this call needs a list in brackets");
        if let (Some(column), Some((header, _))) = (&rules.column, &preamble.title)
            && (is_bare && preamble.label.is_none() && !preamble.has_column)
        {
            return Err(column.missing_from(Some(header)));
        }
        let mut layout = Layout::new(match (rules.format, &preamble.label) {
            (Some(Format::Grid), _) => Rows::Grid,
            (_, Some(_)) => Rows::WrappedAfterCommas,
            (_, None) => Rows::One,
        });
        if preamble.has_gap {
            layout.empty_cell();
        }
        let label = preamble.label.as_ref().map(|(label, _)| label);
        let of_type = label.filter(|_| line.starts_with('{')).map_or(Vec::new(), Label::type_words);
        self.polynomial.declared_type = IntegerType::declared(&of_type);
        list::read(&mut self.scanner, &mut self.comments, label, &mut layout, self.polynomial)?;
        self.tail(wrappers, "")?;
        self.polynomial.set_axes(layout.grid(), rules.format == Some(Format::Grid));

        let Some((label, number)) = &preamble.label else {
            self.note_flint(line, first_line);
            return Ok(());
        };
        self.scanner.line = *number;
        match of_type[..] {
            [] => self.check_label(label, &layout),
            _ => self.apply_declaration(label, &layout),
        }
    }

    /// Reads and checks all that follows the values.
    fn tail(&mut self, wrappers: &[Wrapper], variable: &str) -> Result<()> {
        let (mut tail, mut blamed_line) = (String::new(), None);
        loop {
            self.comments.skip_blanks(&mut self.scanner)?;
            let line = without_comment(self.scanner.line_ahead());
            if line.is_empty() || tail.len() > LOOKAHEAD {
                break;
            }
            let (len, text) = (line.len(), String::from_utf8_lossy(line).replace('\t', " "));
            if !text.trim_matches([' ', ',', ';']).is_empty() {
                blamed_line.get_or_insert(self.scanner.line);
            }
            // A spreadsheet's empty rows take no room.
            tail = if blamed_line.is_some() { tail + &text + " " } else { text };
            self.scanner.advance(len);
        }
        let is_cut = self.scanner.peek()?.is_some();
        self.scanner.line = blamed_line.unwrap_or(self.scanner.line);
        wrapper::check_tail(&tail, wrappers, variable, self.polynomial)?;
        ensure!(!is_cut, "{} stands after the values", quoted(self.scanner.line_ahead()));
        Ok(())
    }

    /// The type and the sizes of a C array.
    fn apply_declaration(&mut self, label: &Label, layout: &Layout) -> Result<()> {
        self.polynomial.declared_type.iter().try_for_each(|it| it.check(self.polynomial))?;
        let (len, declared) = (self.polynomial.len(), label.subscripts());
        let found = layout.grid().filter(|_| layout.nested).unwrap_or(vec![len]);
        let fits = |(size, &found): (&Option<usize>, _)| size.is_none_or(|size| size == found);
        let agrees = declared.len() == found.len() && declared.iter().zip(&found).all(fits);
        match declared[..] {
            _ if agrees || declared.is_empty() => Ok(()),
            [Some(size)] if size > len && found.len() == 1 && self.polynomial.grid.is_none() => {
                let note = format_args!("added {} zeros to fill the array, as C does", size - len);
                self.polynomial.notes.add(self.scanner.line, note);
                self.polynomial.pad(size)
            }
            _ => bail!(
                "the values are {found:?} in size, which is not what {} declares",
                quoted(&label.name)
            ),
        }
    }

    fn check_label(&mut self, label: &Label, layout: &Layout) -> Result<()> {
        let (name, others) = (quoted(&label.name), self.polynomial.len().saturating_sub(1));
        let has_index = label.subscripts().iter().flatten().any(|&index| index > 0);
        let is_list = layout.closed || others > 0 && label.lone_number.is_none();
        ensure!(
            is_list || !has_index || label.name.starts_with("Out"),
            "{name} names one element; write all the values as a list"
        );

        if let Some(number) = label.lone_number.as_ref().filter(|_| others > 0) {
            ensure!(
                label.owns_lone_number(others),
                "{number} may be the first value, or may describe the values; remove {name}, or start the line with #"
            );
            let note = format_args!("took {number} for the first value, and {name} for its label");
            self.polynomial.notes.add(self.scanner.line, note);
        }
        Ok(())
    }

    fn note_flint(&mut self, line: &str, number: usize) {
        if let Some((len @ 1.., modulus, _)) = flint::prefix(line.as_bytes())
            && line.contains("  ")
            && len.checked_add(1 + usize::from(modulus.is_some())) == Some(self.polynomial.len())
        {
            let note = format_args!(
                "took {len} for a coefficient; if it is FLINT's length, give --format flint"
            );
            self.polynomial.notes.add(number, note);
        }
    }
}

fn is_pari_label(line: &[u8]) -> bool {
    let digits = line.iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
    line.starts_with(b"%") && digits > 0 && line[1 + digits..].starts_with(b" = ")
}

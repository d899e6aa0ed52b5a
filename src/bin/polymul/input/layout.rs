//! Checks that the values of a text form one row, one column or a grid, with no gap and no doubt.

/// What is wrong with the layout.
pub type Verdict = Result<(), &'static str>;

const EMPTY_CELL: &str = "an empty cell stands before this value; write 0 if that is meant";
const TABLE: &str = "the file has several rows and several columns; choose one with --column, or give --format grid for a 2-D product";
const TABLE_OR_THOUSANDS: &str = "the file has several rows and several columns, or else a comma inside a number, as in 1,000; write plain numbers, choose a column with --column, or give --format grid";
const WHOLE_ROWS: &str = "a bracket must enclose all the values, or a whole row of them";
pub const THOUSANDS: &str =
    "a comma here may group digits, as in 1,000, or mark decimals; write numbers without one";

/// What a line break means, outside brackets.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Rows {
    /// It ends a row, and there is one row or one column.
    #[default]
    One,
    /// The same, but a row goes on after a comma.
    WrappedAfterCommas,
    /// Nothing.
    Wrapped,
    /// It ends a row of a grid, as it does inside one pair of brackets too.
    Grid,
}

#[derive(Default)]
pub struct Layout {
    rows: Rows,
    /// Whether rows have brackets of their own, which makes them a grid.
    pub nested: bool,
    /// Whether the last value ended its line, and a comma carried the row on.
    wrapped: bool,
    /// Whether a line break has come since the last value.
    line_ended: bool,
    /// The closing brackets that are owed, each with the rows that were finished when it opened.
    open: Vec<(u8, usize)>,
    /// For each depth down to that of the values: the rows in a bracket, once one has closed.
    rows_within: Vec<Option<usize>>,
    /// Whether the outermost bracket has closed.
    pub closed: bool,
    values: usize,
    /// Values in the current row, which a bracket lets run over several lines.
    in_row: usize,
    finished_rows: usize,
    /// The length of each finished row.
    row_len: usize,
    /// The commas and semicolons since the last value, the latest of them, and the tabs.
    marks: usize,
    mark: u8,
    tabs: usize,
    spaced: bool,
    /// A quoted empty cell, which is a gap only if a value follows it.
    gap: bool,
    /// What parts the values of a row: a comma, a semicolon, or a space for any white space.
    pub separator: Option<u8>,
    /// Whether a comma had digits hard on both sides, whether three followed it, and whether
    /// another comma had a space beside it.
    tight_comma: bool,
    grouping_comma: bool,
    spaced_comma: bool,
}

impl Layout {
    pub fn new(rows: Rows) -> Self {
        Self { rows, ..Self::default() }
    }

    pub fn is_in_brackets(&self) -> bool {
        !self.open.is_empty()
    }

    pub fn is_just_after_a_value(&self) -> bool {
        self.in_row > 0 && self.marks == 0 && !self.line_ended
    }

    /// The length of each axis, if the values were written as a grid.
    pub fn grid(&self) -> Option<Vec<usize>> {
        if self.rows_within.len() <= 2 || self.values == 0 {
            return (self.nested || self.rows == Rows::Grid)
                .then(|| vec![self.finished_rows, self.row_len]);
        }
        let outer = self.rows_within.windows(2).map(|pair| pair[0]?.checked_div(pair[1]?));
        outer.chain([Some(self.row_len)]).collect()
    }

    pub fn is_at_start(&self) -> bool {
        self.values == 0 && self.open.is_empty() && !self.closed
    }

    pub fn space(&mut self, byte: u8) {
        self.spaced = true;
        self.tabs += usize::from(byte == b'\t');
    }

    pub fn mark(&mut self, byte: u8) -> Verdict {
        // MATLAB and PARI end a row with a semicolon.
        if byte == b';' && self.breaks_rows_in_brackets() {
            return self.end_row();
        }
        (self.marks, self.mark) = (self.marks + 1, byte);
        Ok(())
    }

    fn breaks_rows_in_brackets(&self) -> bool {
        self.rows == Rows::Grid && self.open.len() == 1 && !self.nested
    }

    pub fn empty_cell(&mut self) {
        self.gap = true;
    }

    #[inline]
    pub fn end_line(&mut self) -> Verdict {
        (self.spaced, self.line_ended, self.tabs) = (true, true, 0);
        let after_comma = self.in_row > 0 && self.marks == 1 && self.mark == b',';
        self.wrapped = self.rows == Rows::WrappedAfterCommas && after_comma;
        let goes_on = match self.is_in_brackets() {
            true => !self.breaks_rows_in_brackets(),
            false => self.wrapped || self.rows == Rows::Wrapped,
        };
        if goes_on { Ok(()) } else { self.end_row() }
    }

    #[inline]
    fn end_row(&mut self) -> Verdict {
        let len = std::mem::take(&mut self.in_row);
        self.marks = 0;
        if len > 0 {
            if self.finished_rows > 0 && len != self.row_len {
                return Err("this row is not as long as the first");
            }
            (self.finished_rows, self.row_len) = (self.finished_rows + 1, len);
        }
        Ok(())
    }

    pub fn open(&mut self, bracket: u8) -> Verdict {
        /// As in numpy.
        const MAX_DEPTH: usize = 64;
        if self.open.len() == MAX_DEPTH {
            return Err("these brackets make more than 64 dimensions");
        }
        self.nested |= self.is_in_brackets() && self.values == 0;
        let is_deeper = self.open.len() == self.rows_within.len();
        if !self.nested && !self.is_at_start() || self.in_row > 0 || is_deeper && self.values > 0 {
            return Err(WHOLE_ROWS);
        }
        if is_deeper {
            self.rows_within.push(None);
        }
        self.gap |= self.marks > usize::from(self.values > 0);
        self.marks = 0;
        let closing = match bracket {
            b'[' => b']',
            b'{' => b'}',
            _ => b')',
        };
        self.open.push((closing, self.finished_rows));
        Ok(())
    }

    pub fn close(&mut self, bracket: u8) -> Verdict {
        let Some((_, rows_before)) = self.open.pop().filter(|open| open.0 == bracket) else {
            return Err("this bracket closes none that is open");
        };
        if bracket == b')' && self.in_row == 1 && self.marks == 0 {
            return Err(
                "one number in parentheses may mean a negative one; write it with or without a minus",
            );
        }
        self.closed = self.open.is_empty();
        self.end_row()?;

        let rows = self.finished_rows - rows_before;
        self.gap |= !self.closed && rows == 0;
        if *self.rows_within[self.open.len()].get_or_insert(rows) != rows {
            return Err("these brackets do not hold as many values as the first of their depth");
        }
        Ok(())
    }

    #[inline]
    pub fn value(&mut self, text: &[u8]) -> Verdict {
        if self.is_in_brackets() && self.open.len() < self.rows_within.len() {
            return Err(WHOLE_ROWS);
        }
        if self.gap
            || self.marks > usize::from(self.in_row > 0)
            || self.in_row > 0 && self.marks == 0 && self.tabs > 1
        {
            return Err(EMPTY_CELL);
        }
        if self.in_row > 0 {
            self.check_separator(text)?;
        }
        (self.values, self.in_row) = (self.values + 1, self.in_row + 1);
        (self.marks, self.tabs, self.spaced, self.line_ended, self.wrapped) =
            (0, 0, false, false, false);

        let is_table = self.finished_rows > 0 && self.row_len.max(self.in_row) > 1;
        if !is_table || self.nested || self.rows == Rows::Grid {
            return Ok(());
        }
        let may_group =
            self.tight_comma && self.row_len.max(self.in_row) == 2 || self.grouping_comma;
        Err(if may_group { TABLE_OR_THOUSANDS } else { TABLE })
    }

    #[inline]
    fn check_separator(&mut self, text: &[u8]) -> Verdict {
        let separator = if self.marks == 0 { b' ' } else { self.mark };
        if separator == b' ' && !self.spaced {
            return Err("nothing separates this value from the one before it");
        }
        if *self.separator.get_or_insert(separator) != separator {
            return Err(
                "the row mixes separators, so a comma may be part of a number, as in 1,000; use spaces, commas or semicolons alone",
            );
        }
        if separator == b',' {
            let is_group =
                !self.spaced && text.iter().take_while(|byte| byte.is_ascii_digit()).count() == 3;
            self.tight_comma |= !self.spaced;
            self.spaced_comma |= self.spaced && !self.wrapped;
            self.grouping_comma |= is_group;
            if self.open.is_empty()
                && (is_group && text[0] == b'0' || self.grouping_comma && self.spaced_comma)
            {
                return Err(THOUSANDS);
            }
        }
        Ok(())
    }

    /// For the end of the text.
    pub fn finish(&mut self) -> Verdict {
        if self.is_in_brackets() {
            Err("the file ends before its bracket is closed")
        } else {
            self.end_row()
        }
    }
}

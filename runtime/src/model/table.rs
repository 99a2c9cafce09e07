//! Numbers embedded from a data file.

/// A matrix by compressed rows, so that sums can skip its zeros. A vector is one row.
pub struct Table {
    columns: usize,
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl Table {
    /// Reads lines of `row column value`, counted from zero and in order, as the compiler writes them.
    ///
    /// # Panics
    /// If the text is not in that form.
    pub fn parse(rows: usize, columns: usize, text: &str) -> Self {
        let (mut starts, mut entries) = (vec![0; rows + 1], Vec::new());
        for line in text.lines() {
            let (row, column, value) = Self::entry(line).expect("an embedded table has lines of `row column value`");
            starts[row + 1] += 1;
            entries.push((column, value));
        }
        (0..rows).for_each(|row| starts[row + 1] += starts[row]);
        Self { columns, starts, entries }
    }

    fn entry(line: &str) -> Option<(usize, usize, f64)> {
        let mut fields = line.split_whitespace();
        Some((fields.next()?.parse().ok()?, fields.next()?.parse().ok()?, fields.next()?.parse().ok()?))
    }

    /// The columns and values of a row's entries that are not zero.
    #[inline]
    pub fn nonzeros(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// One entry.
    #[inline]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        let entries = self.nonzeros(row);
        if entries.len() == self.columns {
            return entries[column].1;
        }
        entries.binary_search_by_key(&column, |entry| entry.0).map_or(0.0, |found| entries[found].1)
    }
}

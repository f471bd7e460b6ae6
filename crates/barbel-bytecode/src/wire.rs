//! The primitive encodings of a bundle: bytes, little-endian integers and counted text.

/// Why bytes could not be decoded.
pub(crate) type Malformed = &'static str;

pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        let (head, rest) = self.0.split_first_chunk().ok_or("a record ends early")?;
        self.0 = rest;
        Ok(*head)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8, Malformed> {
        self.array().map(|[byte]| byte)
    }

    #[inline]
    pub fn word(&mut self) -> Result<u32, Malformed> {
        self.array().map(u32::from_le_bytes)
    }

    /// Reads a count of records that take at least `size` bytes each, so it never promises more than the file holds.
    pub fn count(&mut self, size: usize) -> Result<usize, Malformed> {
        let count = self.word()? as usize;
        if count > self.0.len() / size { Err("a table is longer than the file") } else { Ok(count) }
    }

    /// Reads a count, then that many records of exactly `N` bytes.
    pub fn records<const N: usize>(&mut self) -> Result<&'a [[u8; N]], Malformed> {
        let length = self.count(N)? * N;
        let (bytes, rest) = self.0.split_at(length);
        self.0 = rest;
        Ok(bytes.as_chunks().0)
    }

    pub fn text(&mut self) -> Result<&'a str, Malformed> {
        str::from_utf8(self.records::<1>()?.as_flattened()).map_err(|_| "a text is not UTF-8")
    }

    /// Reads a count, then that many records of at least `size` bytes, each of which `push` adds.
    #[inline]
    pub fn table<T>(
        &mut self,
        size: usize,
        push: impl Fn(&mut Self, &mut Vec<T>) -> Result<(), Malformed>,
    ) -> Result<Vec<T>, Malformed> {
        let count = self.count(size)?;
        let mut table = Vec::with_capacity(count.min(1 << 16));
        // A local copy of the position can stay in registers.
        let mut reader = Self(self.0);
        for _ in 0..count {
            push(&mut reader, &mut table)?;
        }
        *self = reader;
        Ok(table)
    }
}

pub(crate) fn put_word(out: &mut Vec<u8>, word: u32) {
    out.extend(word.to_le_bytes());
}

pub(crate) fn put_text(out: &mut Vec<u8>, text: &str) {
    put_word(out, text.len() as u32);
    out.extend(text.as_bytes());
}

pub(crate) fn put_table<T>(out: &mut Vec<u8>, table: &[T], record: impl Fn(&T, &mut Vec<u8>)) {
    put_word(out, table.len() as u32);
    for item in table {
        record(item, out);
    }
}

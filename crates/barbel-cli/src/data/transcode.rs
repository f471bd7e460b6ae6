//! Turns a stream into UTF-8 with no byte-order mark.
//!
//! Nothing is refused here. What cannot be decoded comes out as bytes that are not UTF-8, so it is a fault of the one
//! record that holds it, and [`text`] names it.

use std::io::{self, BufRead, Read};

use barbel::__private::{Diagnose, decode};
use barbel::{Error, ErrorKind, Result};
use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::document::{Document, Position, Rules};

const CHUNK: usize = 64 << 10;

/// What UTF-8 would have for the first half of a surrogate pair, if it allowed one.
const HALF_PAIR: &[u8] = b"\xed\xa0\x80";

/// What a stream with no byte-order mark may be in.
#[derive(Clone, Copy, PartialEq)]
pub enum Unmarked {
    Utf8,
    /// UTF-8, UTF-16 or Windows-1252, as spreadsheets save them.
    Any,
}

enum State {
    Start,
    /// Only ASCII has been seen, which reads the same in UTF-8 and Windows-1252.
    Ascii,
    Unchanged,
    Decoding(Decoder),
}

pub struct Transcoder<R> {
    input: R,
    unmarked: Unmarked,
    state: State,
    has_ended: bool,
    ready: Vec<u8>,
    taken: usize,
}

impl<R: Read> Transcoder<R> {
    pub fn new(input: R, unmarked: Unmarked) -> Self {
        Self { input, unmarked, state: State::Start, has_ended: false, ready: Vec::new(), taken: 0 }
    }

    /// Reads until there are at least `least` bytes, or the input ends.
    fn read_more(&mut self, least: usize) -> io::Result<()> {
        while self.ready.len() < least && !self.has_ended {
            let length = self.ready.len();
            self.ready.resize(length + CHUNK, 0);
            let count = self.input.read(&mut self.ready[length..]);
            self.ready.truncate(length + count.as_ref().map_or(0, |&count| count));
            match count {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                count => self.has_ended = count? == 0,
            }
        }
        Ok(())
    }

    fn read_mark(&mut self) -> io::Result<()> {
        if self.unmarked == Unmarked::Any || !self.ready.is_ascii() {
            self.read_more(4)?;
        }
        let (encoding, mark) = match (&self.ready[..], self.unmarked) {
            ([0xff, 0xfe, 0, 0, ..] | [0, 0, ..], _) => {
                return Err(io::Error::other("the file is in UTF-32, or is not text"));
            }
            (start, _) if let Some(marked) = Encoding::for_bom(start) => marked,
            ([1..=255, 0, ..], Unmarked::Any) => (UTF_16LE, 0),
            ([0, ..], Unmarked::Any) => (UTF_16BE, 0),
            (_, Unmarked::Utf8) => (UTF_8, 0),
            (_, Unmarked::Any) => {
                self.state = State::Ascii;
                return Ok(());
            }
        };
        self.ready.drain(..mark);
        self.choose(encoding);
        Ok(())
    }

    fn choose(&mut self, encoding: &'static Encoding) {
        self.state = match encoding == UTF_8 {
            true => State::Unchanged,
            false => State::Decoding(encoding.new_decoder_without_bom_handling()),
        };
    }

    fn refill(&mut self) -> io::Result<()> {
        self.ready.clear();
        self.taken = 0;
        self.read_more(1)?;
        if let State::Start = self.state {
            self.read_mark()?;
        }
        if let State::Ascii = self.state
            && let Some(first) = self.ready.iter().position(|byte| !byte.is_ascii())
        {
            self.read_more(first + CHUNK)?;
            let sample = &self.ready[first..self.ready.len().min(first + CHUNK)];
            self.choose(if is_windows_1252(sample) { WINDOWS_1252 } else { UTF_8 });
        }
        if let State::Decoding(decoder) = &mut self.state {
            self.ready = decode_all(decoder, &self.ready, self.has_ended);
        }
        Ok(())
    }
}

/// Whether `sample` is not UTF-8, and could be Western text. Other code pages use the bytes that Windows-1252 leaves
/// out, or write whole words in the upper half.
fn is_windows_1252(sample: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in sample.utf8_chunks() {
        valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    let has_unused = sample.iter().any(|byte| matches!(byte, 0x81 | 0x8d | 0x8f | 0x90 | 0x9d));
    let runs = || sample.split(u8::is_ascii).filter(|run| !run.is_empty());
    let is_other_script = runs().filter(|run| run.len() >= 4).count() * 3 > runs().count();
    // By chance, Western text has a pair that is valid UTF-8 now and then, but not often.
    invalid > valid * 8 && !has_unused && !is_other_script
}

fn decode_all(decoder: &mut Decoder, mut bytes: &[u8], is_last: bool) -> Vec<u8> {
    let (mut text, mut buffer) = (Vec::with_capacity(bytes.len()), [0; 4096]);
    loop {
        let (outcome, read, written) = decoder.decode_to_utf8_without_replacement(bytes, &mut buffer, is_last);
        text.extend_from_slice(&buffer[..written]);
        bytes = &bytes[read..];
        match outcome {
            DecoderResult::InputEmpty => return text,
            DecoderResult::OutputFull => {}
            DecoderResult::Malformed(..) => text.extend_from_slice(HALF_PAIR),
        }
    }
}

impl<R: Read> BufRead for Transcoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.taken == self.ready.len() && !self.has_ended {
            self.refill()?;
        }
        Ok(&self.ready[self.taken..])
    }

    fn consume(&mut self, count: usize) {
        self.taken += count;
    }
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// `bytes`, which are at `start` in `file`, as text.
pub fn text<'b>(file: &str, bytes: &'b [u8], start: Position) -> Result<&'b str> {
    str::from_utf8(bytes).map_err(|fault| {
        let (at, text) = (fault.valid_up_to(), String::from_utf8_lossy(bytes));
        Document { file, text: &text, start, rules: &Rules::default() }.locate(not_utf8(&bytes[at..]), at)
    })
}

/// The error, with no place, for `bytes` that start with what is not UTF-8.
pub fn not_utf8(bytes: &[u8]) -> Error {
    // After a letter, no bytes can pass for a byte-order mark.
    let cause = decode("", [b"a", &bytes[..bytes.len().min(4)]].concat()).err();
    let message = cause.as_ref().map_or("the file is not UTF-8", Error::message);
    Error::of(ErrorKind::Io, message).with_help("save the file as UTF-8".to_owned())
}

//! A temporary file for the pieces of a shard that are on their way to or from an object.
//!
//! Strips are read and written a few KiB at a time, all over a stripe, while requests are for long
//! ranges. The spool is addressed as the shard is, but takes room only for what it now holds.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::sync::Mutex;
use std::{env, io};

use super::failure::Failure;
use crate::parallel::lock;
use crate::storage::disk;

/// Room is taken and given back in pages of this length.
pub(super) const PAGE_LEN: u64 = 1 << 20;

pub(super) struct Spool {
    file: File,
    pages: Mutex<Pages>,
}

#[derive(Default)]
struct Pages {
    /// Where each page starts in the file, by its number in the shard.
    held: HashMap<u64, u64>,
    /// Starts in the file that can be used again.
    free: Vec<u64>,
}

impl Spool {
    pub(super) fn new() -> Result<Self, Failure> {
        Ok(Self { file: disk::spool().map_err(Failure::local)?, pages: Mutex::default() })
    }

    pub(super) fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<(), Failure> {
        pieces(offset, bytes.len()).try_for_each(|(at, piece)| {
            let start = lock(&self.pages).take(at / PAGE_LEN);
            disk::write_at(&self.file, start + at % PAGE_LEN, &bytes[piece]).map_err(unusable)
        })
    }

    pub(super) fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<(), Failure> {
        pieces(offset, bytes.len()).try_for_each(|(at, piece)| {
            let start = lock(&self.pages).held.get(&(at / PAGE_LEN)).copied();
            let start = start.ok_or_else(|| unusable(io::ErrorKind::UnexpectedEof.into()))?;
            disk::read_at(&self.file, start + at % PAGE_LEN, &mut bytes[piece]).map_err(unusable)
        })
    }

    pub(super) fn read(&self, range: &Range<u64>) -> Result<Vec<u8>, Failure> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.read_at(range.start, &mut bytes).map(|()| bytes)
    }

    /// Gives back the pages that lie wholly within a range.
    pub(super) fn discard(&self, range: &Range<u64>) {
        let Pages { held, free } = &mut *lock(&self.pages);
        let numbers = range.start.div_ceil(PAGE_LEN)..range.end / PAGE_LEN;
        free.extend(numbers.filter_map(|number| held.remove(&number)));
    }
}

impl Pages {
    fn take(&mut self, number: u64) -> u64 {
        let end = self.held.len() as u64 * PAGE_LEN;
        *self.held.entry(number).or_insert_with(|| self.free.pop().unwrap_or(end))
    }
}

/// Cuts a buffer at the ends of pages, giving each piece's offset and its range in the buffer.
pub(super) fn pieces(offset: u64, len: usize) -> impl Iterator<Item = (u64, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (at, start) = (offset + done as u64, done);
        done = len.min(done + (PAGE_LEN - at % PAGE_LEN) as usize);
        (start < len).then_some((at, start..done))
    })
}

fn unusable(error: io::Error) -> Failure {
    Failure::Local(format!("cannot use a temporary file in {}: {error}", env::temp_dir().display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_keeps_what_is_not_discarded_in_the_room_of_what_is() {
        let (spool, len) = (Spool::new().unwrap(), 2 * PAGE_LEN);
        spool.write_at(7, b"kept").unwrap();
        for round in 1..5 {
            let (range, bytes) = (round * len..(round + 1) * len, vec![round as u8; len as usize]);
            spool.write_at(range.start + 5, &bytes[5..]).unwrap();
            spool.write_at(range.start, &bytes[..5]).unwrap();
            assert!(spool.read(&range).unwrap() == bytes);
            spool.discard(&range);
            assert!(spool.read(&range).is_err());
        }
        assert_eq!(spool.read(&(7..11)).unwrap(), b"kept");
        assert_eq!(spool.file.metadata().unwrap().len(), 3 * PAGE_LEN);
    }
}

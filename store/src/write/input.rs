//! Feeds a file or a stream into strips.

use std::fs::{File, Metadata};
use std::io::{self, BufReader, Cursor, Read, Seek, Write};
use std::path::Path;
use std::time::SystemTime;

use shardkiln_runtime::Codec;

use crate::batch::{Batch, batches};
use crate::context::Context;
use crate::error::{Doing, Error, Result};
use crate::format::geometry::{Geometry, Strip};
use crate::storage::access::Access;
use crate::storage::disk;
use crate::text::printable;

/// What is to be encoded.
pub struct Input<'a> {
    label: String,
    content: Content<'a>,
    pub(crate) access: Option<Access>,
}

enum Content<'a> {
    Sized { file: File, len: u64 },
    Stream(Box<dyn Read + Send + 'a>),
}

impl<'a> Input<'a> {
    /// A file, or anything else with a path that can be read to its end. The shards will be no more
    /// widely readable than it is, and the encode fails if it changes meanwhile.
    ///
    /// # Errors
    /// If it cannot be opened, or is a folder.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let label = printable(path.as_ref());
        let file = File::open(path).doing("read", &label)?;
        let metadata = file.metadata().doing("read", &label)?;
        if metadata.is_dir() {
            return Err(Error::Invalid(format!("{label} is a folder: encode an archive of it")));
        }
        // Devices and the files of /proc say that they are empty.
        let content = match metadata.len() {
            len @ 1.. if metadata.is_file() => Content::Sized { file, len },
            _ => Content::Stream(Box::new(file)),
        };
        Ok(Self { label, content, access: None }.as_private_as(&metadata))
    }

    /// All that a reader gives.
    pub fn reader(reader: impl Read + Send + 'a) -> Self {
        Self { label: "the input".into(), content: Content::Stream(Box::new(reader)), access: None }
    }

    /// Makes the shards no more widely readable than the file that a reader draws on.
    #[must_use]
    pub fn as_private_as(self, source: &Metadata) -> Self {
        // The permissions of a pipe say nothing of what flows through it.
        let access = Access::of(source).filter(|_| source.is_file()).map(Access::for_copy);
        Self { access, ..self }
    }

    /// Makes its length known, for which a stream must be copied to a temporary file.
    pub(crate) fn measure(&mut self, context: &Context) -> Result<()> {
        let Content::Stream(stream) = &mut self.content else { return Ok(()) };
        let mut file = disk::spool()?;
        let len = spool(context, stream, &mut file, &self.label)?;
        self.content = Content::Sized { file, len };
        Ok(())
    }

    pub(crate) fn known_len(&self) -> Option<u64> {
        match self.content {
            Content::Sized { len, .. } => Some(len),
            Content::Stream(_) => None,
        }
    }
}

/// Reads the input a batch at a time.
pub(crate) struct Feeder<'a> {
    codec: &'a Codec,
    /// While a stream has not ended, this is for the longest file there can be.
    pub(crate) geometry: Geometry,
    batches: Box<dyn Iterator<Item = Vec<Strip>> + Send>,
    label: &'a str,
    reader: Box<dyn Read + Send + 'a>,
    /// The same bytes at any offset, unless it is a stream.
    file: Option<File>,
    /// When that was last written to, before any of it was read.
    modified: Option<SystemTime>,
    position: u64,
    lookahead: Option<Lookahead>,
}

/// One stripe of a stream. Where the strips of a cut stripe lie depends on the stripe's length, so
/// all of it is read before any of it is coded.
struct Lookahead {
    spool: File,
    next_stripe: u64,
}

impl<'a> Feeder<'a> {
    pub(crate) fn new(codec: &'a Codec, geometry: Geometry, input: &'a mut Input) -> Result<Self> {
        let geometry = geometry.with_file_len(input.known_len().unwrap_or(u64::MAX));
        let Input { label, content, .. } = input;
        let (file, reader): (_, &mut (dyn Read + Send)) = match content {
            Content::Sized { file, .. } => (Some(file.try_clone().doing("read", &label)?), file),
            Content::Stream(stream) => (None, stream),
        };
        let spool = (file.is_none() && geometry.is_cut()).then(disk::spool).transpose()?;
        let lookahead = spool.map(|spool| Lookahead { spool, next_stripe: 0 });
        let stripes = if lookahead.is_some() { 0 } else { geometry.stripes() };
        let batches = Box::new(batches(&geometry, geometry.strips(0..stripes)));
        let reader = Box::new(BufReader::new(reader));
        let modified = file.as_ref().and_then(|file| file.metadata().ok()?.modified().ok());
        Ok(Self { codec, geometry, batches, label, reader, file, modified, position: 0, lookahead })
    }

    /// Puts the next strips' data, padded with zeros, in the batch. It also says how many bytes of
    /// the file that is.
    pub(crate) fn next(&mut self, context: &Context, batch: &mut Batch) -> Result<Option<usize>> {
        let Some(strips) = self.next_strips(context)? else {
            return self.expect_unchanged().map(|()| None);
        };
        let first = strips[0].stripe;
        let expected = strips.iter().map(|&strip| self.geometry.data_len(strip) as usize).sum();
        batch.begin(strips);
        let seekable = match &self.lookahead {
            Some(lookahead) => Some((&lookahead.spool, first * self.geometry.stripe_data())),
            None => self.file.as_ref().filter(|_| !self.geometry.is_sequential()).zip(Some(0)),
        };
        if let Some((file, start)) = seekable {
            for (offset, piece, padding) in batch.placed_data(self.codec)? {
                // The batch does not know where a stream has ended.
                let len = self.geometry.file_len().saturating_sub(offset).min(piece.len() as u64);
                let (piece, past_the_end) = piece.split_at_mut(len as usize);
                disk::read_at(file, offset - start, piece).doing("read", self.label)?;
                past_the_end.fill(0);
                padding.fill(0);
            }
            return Ok(Some(expected));
        }

        let len = fill(
            &mut batch.data(self.codec)?,
            &mut (&mut self.reader).take(expected as u64),
            self.label,
        )?;
        if len == expected {
            self.position += len as u64;
            return Ok(Some(len));
        } else if self.file.is_some() {
            return Err(self.changed());
        }
        // The stream has ended, so its last strips are not as they were read: deal them again.
        self.geometry = self.geometry.with_file_len(self.position + len as u64);
        self.batches =
            Box::new(batches(&self.geometry, self.geometry.strips(first..self.geometry.stripes())));
        self.reader =
            Box::new(Cursor::new(batch.file_bytes(self.codec, len)?.collect::<Vec<_>>().concat()));
        self.next(context, batch)
    }

    fn next_strips(&mut self, context: &Context) -> Result<Option<Vec<Strip>>> {
        let (strips, stripes) = (self.batches.next(), self.geometry.stripes());
        let due = self.lookahead.as_mut().filter(|it| strips.is_none() && it.next_stripe < stripes);
        let Some(lookahead) = due else { return Ok(strips) };
        let (stripe, full) = (lookahead.next_stripe, self.geometry.stripe_data());
        let mut stream = (&mut self.reader).take(full);
        let len = spool(context, &mut stream, &mut lookahead.spool, self.label)?;
        if len < full {
            self.geometry = self.geometry.with_file_len(stripe * full + len);
        }
        lookahead.next_stripe += 1;
        let strips = self.geometry.strips(stripe..self.geometry.stripes().min(stripe + 1));
        self.batches = Box::new(batches(&self.geometry, strips));
        Ok(self.batches.next())
    }

    /// Shards of a file that was being written would be sound, and of no version that ever existed.
    fn expect_unchanged(&self) -> Result<()> {
        let Some(file) = &self.file else { return Ok(()) };
        let now = file.metadata().doing("read", self.label)?;
        let is_same = now.len() == self.geometry.file_len() && now.modified().ok() == self.modified;
        if is_same { Ok(()) } else { Err(self.changed()) }
    }

    fn changed(&self) -> Error {
        let cause = io::Error::other("it changed while it was being read");
        Error::Io { action: format!("encode {}", self.label), cause }
    }
}

/// Fills the pieces from the input and then with zeros, and says how much came from the input.
fn fill(pieces: &mut [&mut [u8]], input: &mut dyn Read, label: &str) -> Result<usize> {
    let (mut total, mut has_ended) = (0, false);
    for piece in pieces {
        let len =
            if has_ended { 0 } else { disk::read_fully(input, piece).doing("read", label)? };
        piece[len..].fill(0);
        has_ended = len < piece.len();
        total += len;
    }
    Ok(total)
}

/// Copies a stream to the start of a temporary file, rewinds that, and gives the length.
fn spool(context: &Context, stream: &mut dyn Read, file: &mut File, label: &str) -> Result<u64> {
    let (mut len, mut buffer) = (0, vec![0; 1 << 20]);
    loop {
        let read = disk::read_fully(stream, &mut buffer).doing("read", label)?;
        context.carry_on()?;
        file.write_all(&buffer[..read]).doing("spool", label)?;
        len += read as u64;
        if read < buffer.len() {
            return file.rewind().doing("spool", label).map(|()| len);
        }
    }
}

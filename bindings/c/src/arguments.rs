//! Checks a caller's pointers, and makes references of them.

use std::ptr::NonNull;
use std::{fmt, slice};

use smallvec::SmallVec;

use crate::status::Failure;

/// One item for each buffer of a call, on the stack for all but the widest codes.
pub(crate) type PerBuffer<T> = SmallVec<[T; 32]>;

/// An argument as messages name it, with an index if it is one of an array of buffers.
#[derive(Clone, Copy)]
pub(crate) struct Name(pub(crate) &'static str, pub(crate) Option<usize>);

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self(name, None) => write!(f, "`{name}`"),
            Self(name, Some(index)) => write!(f, "`{name}[{index}]`"),
        }
    }
}

/// The start of `len` items, if they can be a slice.
fn checked<T>(name: Name, start: *const T, len: usize) -> Result<NonNull<T>, Failure> {
    let refuse = |fault| Err(Failure::argument(format!("{name} {fault}")));
    let bytes = len.checked_mul(size_of::<T>()).and_then(|bytes| isize::try_from(bytes).ok());
    let end = bytes.and_then(|bytes| start.addr().checked_add_signed(bytes));
    match NonNull::new(start.cast_mut()) {
        _ if len == 0 => Ok(NonNull::dangling()),
        None => refuse("is NULL"),
        Some(_) if !start.is_aligned() => refuse("is misaligned"),
        Some(_) if end.is_none() => refuse("is longer than memory"),
        Some(start) => Ok(start),
    }
}

/// # Safety
/// Unless it is null, `start` leads to `len` items that nothing writes for `'a`.
unsafe fn array<'a, T>(
    name: &'static str,
    start: *const T,
    len: usize,
) -> Result<&'a [T], Failure> {
    // SAFETY: by the contract above, and the pointer is checked.
    Ok(unsafe { slice::from_raw_parts(checked(Name(name, None), start, len)?.as_ptr(), len) })
}

/// # Safety
/// Unless it is null, the handle is live for `'a`.
pub(crate) unsafe fn handle<'a, T>(name: &'static str, handle: *const T) -> Result<&'a T, Failure> {
    // SAFETY: by the contract above, and the pointer is checked.
    Ok(unsafe { checked(Name(name, None), handle, 1)?.as_ref() })
}

/// Where a call leaves `len` results. They need not be initialised, so it is no reference.
pub(crate) fn results<T>(
    name: &'static str,
    start: *mut T,
    len: usize,
) -> Result<NonNull<T>, Failure> {
    checked(Name(name, None), start, len)
}

/// An array with a pointer for each of `expected` shards. A wrong count is refused before any of
/// the array is read.
///
/// # Safety
/// As for [`array()`].
pub(crate) unsafe fn pointers<'a, P>(
    name: &'static str,
    start: *const P,
    count: usize,
    expected: usize,
) -> Result<&'a [P], Failure> {
    expect_count(name, count, expected)?;
    // SAFETY: the contract is the same.
    unsafe { array(name, start, count) }
}

/// An array that lists some of so many shards. The runtime checks the indices themselves.
///
/// # Safety
/// As for [`array()`].
pub(crate) unsafe fn indices<'a>(
    name: &'static str,
    start: *const usize,
    count: usize,
    shards: usize,
) -> Result<&'a [usize], Failure> {
    if count > shards {
        return Err(Failure::argument(format!("`{name}` lists {count} shards out of {shards}")));
    }
    // SAFETY: the contract is the same.
    unsafe { array(name, start, count) }
}

pub(crate) fn expect_count(name: &str, count: usize, expected: usize) -> Result<(), Failure> {
    if count != expected {
        return Err(Failure::argument(format!("the count of `{name}` is {count}, not {expected}")));
    }
    Ok(())
}

struct Buffer {
    name: Name,
    start: NonNull<u8>,
    len: usize,
    is_output: bool,
}

/// The buffers of one call. They become slices only once no output is found to overlap another.
#[derive(Default)]
pub(crate) struct Buffers(PerBuffer<Buffer>);

/// A call's inputs and its outputs, each in the order in which they were added.
pub(crate) type Slices<'a> = (PerBuffer<&'a [u8]>, PerBuffer<&'a mut [u8]>);

impl Buffers {
    pub(crate) fn input(
        &mut self,
        name: Name,
        start: *const u8,
        len: usize,
    ) -> Result<(), Failure> {
        self.add(name, start, len, false)
    }

    pub(crate) fn output(&mut self, name: Name, start: *mut u8, len: usize) -> Result<(), Failure> {
        self.add(name, start, len, true)
    }

    pub(crate) fn inputs(
        &mut self,
        name: &'static str,
        starts: &[*const u8],
        len: usize,
    ) -> Result<(), Failure> {
        (0..)
            .zip(starts)
            .try_for_each(|(index, &start)| self.input(Name(name, Some(index)), start, len))
    }

    pub(crate) fn outputs(
        &mut self,
        name: &'static str,
        starts: &[*mut u8],
        len: usize,
    ) -> Result<(), Failure> {
        (0..)
            .zip(starts)
            .try_for_each(|(index, &start)| self.output(Name(name, Some(index)), start, len))
    }

    fn add(
        &mut self,
        name: Name,
        start: *const u8,
        len: usize,
        is_output: bool,
    ) -> Result<(), Failure> {
        self.0.push(Buffer { name, start: checked(name, start, len)?, len, is_output });
        Ok(())
    }

    /// # Safety
    /// For `'a`, every input is readable and every output writable, and nothing else uses an output
    /// or writes an input.
    pub(crate) unsafe fn slices<'a>(&self) -> Result<Slices<'a>, Failure> {
        self.refuse_overlaps()?;
        let (mut inputs, mut outputs) = Slices::default();
        for &Buffer { start, len, is_output, .. } in &self.0 {
            // SAFETY: by the contract above, and no output overlaps another buffer.
            unsafe {
                match is_output {
                    true => outputs.push(slice::from_raw_parts_mut(start.as_ptr(), len)),
                    false => inputs.push(slice::from_raw_parts(start.as_ptr(), len)),
                }
            }
        }
        Ok((inputs, outputs))
    }

    fn refuse_overlaps(&self) -> Result<(), Failure> {
        let mut sorted: PerBuffer<&Buffer> = self.0.iter().filter(|it| it.len > 0).collect();
        sorted.sort_unstable_by_key(|buffer| buffer.start);
        for (at, first) in sorted.iter().enumerate() {
            let end = first.start.as_ptr().wrapping_add(first.len);
            let mut within = sorted[at + 1..].iter().take_while(|later| later.start.as_ptr() < end);
            if let Some(second) = within.find(|later| first.is_output || later.is_output) {
                return Err(Failure::argument(format!(
                    "{} and {} overlap",
                    first.name, second.name
                )));
            }
        }
        Ok(())
    }
}

//! Opens and describes codecs.

use std::ffi::{CStr, c_char};
use std::ptr;

use crate::arguments::{handle, results};
use crate::catalogue;
use crate::status::{Failure, Status, guard};

/// An erasure code, ready to run.
pub struct Codec {
    pub(crate) inner: shardkiln_runtime::Codec,
    pub(crate) is_compiled: bool,
}

impl Codec {
    /// # Safety
    /// Unless it is null, the codec is live for `'a`.
    pub(crate) unsafe fn borrow<'a>(
        codec: *const Self,
    ) -> Result<&'a shardkiln_runtime::Codec, Failure> {
        // SAFETY: the contract is the same.
        Ok(&unsafe { handle("codec", codec) }?.inner)
    }
}

/// A code's shape. It will never gain a field.
#[repr(C)]
pub struct Info {
    /// The shards in a stripe.
    pub shards: usize,
    /// The shards that hold the data unchanged, ahead of the parity shards. It is 0 for a code that
    /// mixes data and parity within shards.
    pub data_shards: usize,
    /// The loss of any this many shards is recoverable.
    pub tolerance: usize,
    /// Shard lengths are multiples of this.
    pub granule: usize,
    /// Whether this build has unrolled kernels for it. The bytes are the same either way.
    pub is_compiled: bool,
}

/// Opens a codec, which shardkiln_codec_free() frees. After a failure `*codec` is NULL.
///
/// `spec` is a name from the catalogue, such as "clay-10-4"; "rs-K-M" or "clay-K-M"; the stem of a
/// file in SHARDKILN_SPECS when the library was built; or the text of a spec, such as
/// "ReedSolomon(k: 17, m: 3)".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_codec_open(
    spec: *const c_char,
    codec: *mut *mut Codec,
) -> Status {
    // SAFETY: by the contract, under which a string ends in a zero.
    guard(|| unsafe {
        let result = results("codec", codec, 1)?;
        result.write(ptr::null_mut());
        if spec.is_null() {
            return Err(Failure::argument("`spec` is NULL"));
        }
        // As in a spec file, comments may be in any encoding.
        let codec = catalogue::open(&CStr::from_ptr(spec).to_string_lossy())?;
        codec.inner.backend()?;
        result.write(Box::into_raw(Box::new(codec)));
        Ok(())
    })
}

/// Frees a codec, unless it is NULL. Its plans stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_codec_free(codec: *mut Codec) {
    if !codec.is_null() {
        // SAFETY: by the contract, it is a live box from `shardkiln_codec_open`.
        drop(unsafe { Box::from_raw(codec) });
    }
}

/// Describes a codec.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_codec_info(codec: *const Codec, info: *mut Info) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let Codec { inner, is_compiled } = handle("codec", codec)?;
        results("info", info, 1)?.write(Info {
            shards: inner.shards(),
            data_shards: inner.data_shards().unwrap_or(0),
            tolerance: inner.tolerance(),
            granule: inner.granule(),
            is_compiled: *is_compiled,
        });
        Ok(())
    })
}

/// Gives the shortest shard length at which a stripe holds `data_len` bytes of data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_shard_len(
    codec: *const Codec,
    data_len: usize,
    shard_len: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let len = within_memory(Codec::borrow(codec)?.shard_len(data_len))?;
        results("shard_len", shard_len, 1)?.write(len);
        Ok(())
    })
}

/// Gives the bytes of data that a stripe holds, padding included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn shardkiln_data_len(
    codec: *const Codec,
    shard_len: usize,
    data_len: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let len = within_memory(Codec::borrow(codec)?.data_len(shard_len)?)?;
        results("data_len", data_len, 1)?.write(len);
        Ok(())
    })
}

/// The runtime saturates a length that overflows, which C would go on to add to.
fn within_memory(len: usize) -> Result<usize, Failure> {
    isize::try_from(len)
        .map(|_| len)
        .map_err(|_| Failure::argument("the stripe is longer than memory"))
}

//! The roof: a codec's loads and stores with one XOR per input and no other arithmetic.
//!
//! Which loop moves memory fastest depends on the processor and the size, so several widths
//! race, with plain and with streaming stores, and the fastest is the roof.

use std::arch::x86_64::*;

use anyhow::{Result, ensure};

use crate::check;
use crate::race::{Contender, Side};
use crate::stripes::Stripe;

/// Writes the XOR of `inputs` to each of `outputs`, over `len` bytes.
///
/// # Safety
/// The CPU has the loop's instructions. Every pointer is valid for `len` bytes, which is at least
/// one vector, and no output overlaps an input. If `stream`, all outputs are equally far from
/// vector alignment.
type Loop = unsafe fn(inputs: &[*mut u8], outputs: &[*mut u8], len: usize, stream: bool);

/// Defines a [`Loop`] that takes `$step` vectors from one shard before it turns to the next.
macro_rules! xor_loop {
    ($name:ident, $feature:literal, $vector:ty, $step:literal, $load:ident, $xor:ident, $store:ident, $stream:ident) => {
        #[target_feature(enable = $feature)]
        unsafe fn $name(inputs: &[*mut u8], outputs: &[*mut u8], len: usize, stream: bool) {
            const WIDTH: usize = size_of::<$vector>();

            /// # Safety
            /// That of [`Loop`], for `N` vectors from `at`, which are aligned in the outputs if `STREAM`.
            #[inline]
            #[target_feature(enable = $feature)]
            unsafe fn block<const N: usize, const STREAM: bool>(
                inputs: &[*mut u8],
                outputs: &[*mut u8],
                at: usize,
            ) {
                // SAFETY: the caller vouches for these `N` vectors of every shard.
                unsafe {
                    let vector = |shard: *mut u8, i: usize| shard.add(at + i * WIDTH).cast();
                    let mut sums: [$vector; N] =
                        std::array::from_fn(|i| $load(vector(inputs[0], i)));
                    for &input in &inputs[1..] {
                        for (i, sum) in sums.iter_mut().enumerate() {
                            *sum = $xor(*sum, $load(vector(input, i)));
                        }
                    }
                    for &output in outputs {
                        for (i, &sum) in sums.iter().enumerate() {
                            if STREAM {
                                $stream(vector(output, i), sum);
                            } else {
                                $store(vector(output, i), sum);
                            }
                        }
                    }
                }
            }

            // SAFETY: every block ends within `len`, and streaming starts at an aligned offset.
            // Blocks may overlap, since none reads an output.
            unsafe {
                let mut at = outputs[0].align_offset(WIDTH);
                if at > 0 {
                    block::<1, false>(inputs, outputs, 0);
                }
                while at + $step * WIDTH <= len {
                    if stream {
                        block::<$step, true>(inputs, outputs, at);
                    } else {
                        block::<$step, false>(inputs, outputs, at);
                    }
                    at += $step * WIDTH;
                }
                if stream {
                    _mm_sfence();
                }
                while at < len {
                    block::<1, false>(inputs, outputs, at.min(len - WIDTH));
                    at += WIDTH;
                }
            }
        }
    };
}

xor_loop!(
    avx512_by_1,
    "avx512f",
    __m512i,
    1,
    _mm512_loadu_si512,
    _mm512_xor_si512,
    _mm512_storeu_si512,
    _mm512_stream_si512
);
xor_loop!(
    avx512_by_4,
    "avx512f",
    __m512i,
    4,
    _mm512_loadu_si512,
    _mm512_xor_si512,
    _mm512_storeu_si512,
    _mm512_stream_si512
);
xor_loop!(
    avx2_by_4,
    "avx2",
    __m256i,
    4,
    _mm256_loadu_si256,
    _mm256_xor_si256,
    _mm256_storeu_si256,
    _mm256_stream_si256
);
xor_loop!(
    sse2_by_8,
    "sse2",
    __m128i,
    8,
    _mm_loadu_si128,
    _mm_xor_si128,
    _mm_storeu_si128,
    _mm_stream_si128
);

/// The loops that could be fastest on this CPU, each with its name and its vectors' width in bytes.
fn loops() -> Vec<(&'static str, usize, Loop)> {
    let mut loops: Vec<(_, _, Loop)> = if is_x86_feature_detected!("avx2") {
        vec![("256x4", 32, avx2_by_4)]
    } else {
        vec![("128x8", 16, sse2_by_8)]
    };
    if is_x86_feature_detected!("avx512f") {
        loops.push(("512x1", 64, avx512_by_1));
        loops.push(("512x4", 64, avx512_by_4));
    }
    loops
}

/// Every loop with either kind of store, checked. They overwrite the shards in `outputs`.
pub fn contenders(
    inputs: &[usize],
    outputs: &[usize],
    stripe: &mut Stripe,
) -> Result<Vec<Contender>> {
    assert!(!inputs.iter().any(|input| outputs.contains(input)));
    let mut sum = vec![0; stripe[0].len()];
    for &input in inputs {
        sum.iter_mut().zip(&*stripe[input]).for_each(|(sum, byte)| *sum ^= byte);
    }

    let mut contenders = Vec::new();
    for (name, width, xor) in loops() {
        for (stores, stream) in [("plain", false), ("streaming", true)] {
            let name = format!("roof {name} {stores}");
            let (starts, len) = extent(stripe, outputs, if stream { width } else { 1 });
            assert!(len >= width);
            let reads = inputs.iter().map(|&input| (input, starts[0]));
            let writes: Vec<_> = outputs.iter().copied().zip(starts.iter().copied()).collect();
            let places: Vec<_> = reads.chain(writes.iter().copied()).collect();
            let mut pointers = vec![std::ptr::null_mut(); places.len()];
            let input_count = inputs.len();
            let mut contender = Contender::new(&name, Side::Roof, move |stripe| {
                for (pointer, &(shard, start)) in pointers.iter_mut().zip(&places) {
                    *pointer = stripe[shard][start..start + len].as_mut_ptr();
                }
                let (inputs, outputs) = pointers.split_at(input_count);
                assert!(
                    !stream
                        || equally_aligned(outputs.iter().map(|output| output.cast_const()), width)
                );
                // SAFETY: `loops` examined the CPU, and the rest is asserted above.
                unsafe { xor(inputs, outputs, len, stream) };
                Ok(())
            });

            check::spoil(stripe, outputs);
            contender.run(stripe)?;
            let holds_sum = |&(shard, start): &(usize, usize)| {
                stripe[shard][start..][..len] == sum[starts[0]..][..len]
            };
            ensure!(writes.iter().all(holds_sum), "{name} gave wrong bytes");
            contenders.push(contender);
        }
    }
    Ok(contenders)
}

/// Where a loop starts in each output, and how many bytes it covers.
///
/// That is the whole shard, unless the outputs are unequally far from `alignment`. A codec could
/// still stream to those by way of a small buffer, so the roof must not give up: it slides each
/// output to its own boundary, and so does one vector's work less.
fn extent(stripe: &Stripe, outputs: &[usize], alignment: usize) -> (Vec<usize>, usize) {
    let pointers = || outputs.iter().map(|&output| stripe[output].as_ptr());
    if equally_aligned(pointers(), alignment) {
        (vec![0; outputs.len()], stripe[0].len())
    } else {
        (
            pointers().map(|pointer| pointer.align_offset(alignment)).collect(),
            stripe[0].len() - alignment,
        )
    }
}

fn equally_aligned(pointers: impl Iterator<Item = *const u8>, width: usize) -> bool {
    let mut offsets = pointers.map(|pointer| pointer.addr() & (width - 1));
    let first = offsets.next();
    offsets.all(|offset| Some(offset) == first)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stripes::{Buffers, Placement};

    #[test]
    fn every_loop_is_right_at_any_offset_and_length() {
        let mut buffers = Buffers::new(5, 1100, Placement::Aligned);
        for (start, skew, len) in
            [(0, 0, 64), (0, 0, 1024), (1, 0, 64), (16, 8, 1000), (63, 1, 321)]
        {
            let shards = buffers.stripes().remove(0).into_iter().enumerate();
            let mut stripe: Vec<_> =
                shards.map(|(i, shard)| &mut shard[start + i * skew..][..len]).collect();
            let checked = contenders(&[0, 2, 4], &[1, 3], &mut stripe).unwrap();
            assert_eq!(checked.len(), 2 * loops().len());
        }
    }
}

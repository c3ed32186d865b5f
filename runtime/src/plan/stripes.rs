//! Runs a plan on shards that each hold many stripes.

use super::plan::Plan;
use super::slices::{expect_count, expect_len, slice_len};
use crate::error::Error;
use crate::run::{Extent, Workspace, execute};

impl Plan {
    /// As [`run`](Self::run), on many consecutive stripes whose shards are `unit` bytes each. Every
    /// buffer holds its part of the first stripe, then of the second, and so on. That is how Ceph and
    /// HDFS lay out an object, and for a small unit it is faster than a call for each stripe.
    ///
    /// # Errors
    /// [`Error::Granule`] unless `unit` is a multiple of the granule, and the buffers hold whole
    /// stripes. Also if they are otherwise [misshapen](Error#misshapen-buffers).
    ///
    /// # Examples
    /// ```
    /// shardkiln_macros::code!(CODE = (code: Clay(k: 2, m: 2)));
    ///
    /// let data: [[u8; 64]; 2] = [std::array::from_fn(|at| at as u8), [7; 64]];
    /// let (mut first, mut second) = ([0; 64], [0; 64]);
    /// CODE.encoder()?.run_stripes(16, &[&data[0], &data[1]], &mut [&mut first, &mut second])?;
    ///
    /// let last_stripe = [&data[0], &data[1], &first, &second].map(|shard| &shard[48..]);
    /// assert!(CODE.verify(&last_stripe)?);
    /// # Ok::<(), shardkiln_runtime::Error>(())
    /// ```
    pub fn run_stripes(
        &self,
        unit: usize,
        fetched: &[&[u8]],
        rebuilt: &mut [&mut [u8]],
    ) -> Result<(), Error> {
        let (inner, packing) = (&*self.0, self.graph().packing);
        let slice_len = slice_len(unit, self.graph().shard_slices(), packing)?;
        expect_count(inner.reads.shards.len(), fetched.len())?;
        expect_count(inner.writes.shards.len(), rebuilt.len())?;
        let counts = || inner.reads.counts.iter().chain(&inner.writes.counts);
        let lens = || fetched.iter().map(|it| it.len()).chain(rebuilt.iter().map(|it| it.len()));
        let Some((&count, len)) = counts().zip(lens()).next() else { return Ok(()) };
        if !len.is_multiple_of(count * slice_len) {
            return Err(Error::Granule { len, granule: count * slice_len });
        }
        let total = len / count;
        let shards = inner.reads.shards.iter().chain(&inner.writes.shards);
        for ((&shard, count), len) in shards.zip(counts()).zip(lens()) {
            expect_len(shard, count.saturating_mul(total), len)?;
        }
        if total == 0 || self.graph().sub_chunks * self.graph().slices == packing.interleaved {
            // With one sub-chunk, consecutive stripes are one long stripe.
            return self.run(fetched, rebuilt);
        }

        // Where every buffer moves on by the same amount, one table of addresses serves all stripes.
        let shares_table = counts().all(|&other| other == count);
        Workspace::with(|workspace| {
            for start in (0..total).step_by(slice_len) {
                if start == 0 || !shares_table {
                    workspace.addresses.clear();
                    let sources = fetched.iter().map(|source| source.as_ptr());
                    let targets = rebuilt.iter_mut().map(|target| target.as_mut_ptr().cast_const());
                    for (buffer, &count) in sources.chain(targets).zip(counts()) {
                        workspace.addresses.push(
                            buffer.wrapping_add(count * start),
                            0..count,
                            slice_len,
                            packing,
                        );
                    }
                }
                let offset = if shares_table { start * count / packing.interleaved } else { 0 };
                let extent = Extent { bytes: offset..offset + slice_len, total };
                // SAFETY: each buffer has `count` slices of every stripe, and the table and the
                // offset together lead to those of this one.
                unsafe { execute(&inner.program, inner.backend, workspace, extent) };
            }
        });
        Ok(())
    }
}

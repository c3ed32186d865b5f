//! Every rule and constant that decides only speed, each with the benchmark rows that it serves.
//!
//! Any choice made here gives the same bytes. The rules follow from how processors treat memory:
//!
//! - Operands at one offset in their pages compete for one set of the first-level cache. A step
//!   that takes whole lines is done with each before it is evicted.
//! - A load waits for any earlier store at the same offset in a page (4K aliasing). Where outputs
//!   lie just ahead of the inputs, as `Vec`s allocated one after another do, every load of a forward
//!   sweep waits. Going backward avoids that.
//! - Results too large for a core's caches are best *streamed* past them, by non-temporal stores.
//! - From main memory, hardware prefetches many inputs better for narrow steps than for wide ones.

use crate::code::Packing;
use crate::kernel::{Loops, MAX_TILE_ROWS, OutputSet, Width};
use crate::run::PlacedStage;
use crate::simd::{Backend, Carry, LINE, cpu, to_line};

const PAGE: usize = 4 << 10;

/// Where a [`Stripe`](crate::Stripe) starts its shards. At one offset in their pages, they suffer no
/// 4K aliasing.
pub(crate) fn shard_alignment(shard_len: usize) -> usize {
    if shard_len < PAGE { LINE } else { PAGE }
}

// Loops: what is compiled for each kernel.

/// What the rules need to know of a kernel's step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Profile {
    /// The most values that it holds at once.
    pub(crate) live: usize,
    /// Its loads, stores and multiplications; for a tile, those of one input.
    pub(crate) loads: usize,
    pub(crate) stores: usize,
    pub(crate) multiplications: usize,
    /// Whether it is a body with a table of factors, and so is one of many stages.
    pub(crate) has_table: bool,
    pub(crate) is_tile: bool,
    /// The vectors that it takes of each operand, a packet apart.
    pub(crate) planes: usize,
    /// The length of a packet, if that is compiled in.
    pub(crate) packet: Option<usize>,
}

impl Profile {
    pub(crate) const fn of_tile(live: usize, multiplications: usize) -> Self {
        let (has_table, is_tile) = (false, true);
        Self {
            live,
            loads: 1,
            stores: 0,
            multiplications,
            has_table,
            is_tile,
            planes: 1,
            packet: None,
        }
    }

    pub(crate) const fn multiplies(self) -> bool {
        self.multiplications > 0
    }
}

/// How many live vectors a step may grow to by running wide, or 0 where that does not pay. It may
/// exceed the free registers a little, as a step is seldom at its peak.
const fn register_budget(backend: Option<Backend>, profile: Profile) -> usize {
    match backend {
        Some(Backend::Avx512Gfni) => 34,
        Some(Backend::Avx512) if !profile.multiplies() => 34,
        Some(Backend::Avx2Gfni) => 12,
        Some(Backend::Avx512 | Backend::Avx2) => 16,
        Some(Backend::Neon) => 20,
        #[cfg(test)]
        Some(Backend::Simulated) => 20,
        _ => 0,
    }
}

/// How many neighbouring vectors a wide step takes. Serves every `aligned` row.
pub(crate) const fn lanes(backend: Option<Backend>, profile: Profile) -> usize {
    let Profile { loads, stores, multiplications, is_tile, planes, packet, .. } = profile;
    let (budget, bytes) = (register_budget(backend, profile), Backend::vector_len(backend));
    // A body that mostly stores gains more from width than it loses to a few spills.
    let live = if stores >= 2 * loads { profile.live * 3 / 4 } else { profile.live };
    // So does one that does little for each operand, from taking whole lines.
    let is_light = !is_tile && multiplications <= 3 * (loads + stores) && profile.live <= 32;
    // The compiler makes one vector of two words, if the target has any.
    let is_vectorised = planes > 1 && matches!(backend, Some(Backend::Portable));
    let lanes = if 4 * live <= budget {
        4
    } else if 2 * live <= budget + budget / 4 || (is_light && 2 * bytes == LINE) || is_vectorised {
        2
    } else {
        1
    };
    let longest_step = match packet {
        _ if planes == 1 => usize::MAX,
        Some(packet) => packet,
        None => Packing::MIN_PACKET,
    };
    if lanes * bytes <= longest_step {
        lanes
    } else if 2 * bytes <= longest_step {
        2
    } else {
        1
    }
}

/// Whether a loop gets non-temporal stores. They must fill a line at once, or they are up to five
/// times slower than ordinary ones. With narrower vectors they pay only where XORs leave the
/// kernel bound by memory. Serves `encode/16M`.
pub(crate) const fn can_stream(vector_len: usize, lanes: usize, profile: Profile) -> bool {
    // A step stores the planes of an output one after another.
    let planes_adjoin = matches!(profile.packet, Some(packet) if packet == lanes * vector_len);
    let adjoining = lanes * vector_len * if planes_adjoin { profile.planes } else { 1 };
    vector_len == LINE || (adjoining >= LINE && !profile.multiplies() && !profile.is_tile)
}

/// The loop that sweeps backward. Four lanes hide most of what that avoids, and are faster
/// otherwise. Serves the `vec` rows up to 64 KiB.
pub(crate) const fn backward_width(backend: Option<Backend>, profile: Profile) -> Option<Width> {
    let (budget, lanes) = (register_budget(backend, profile), lanes(backend, profile));
    if profile.has_table || profile.live > 32 || profile.planes > 1 || lanes == 4 || budget == 0 {
        None
    } else if lanes * Backend::vector_len(backend) == LINE && profile.live <= budget {
        Some(Width::Wide)
    } else {
        Some(Width::Narrow)
    }
}

// Tiles: how a run-time plan is cut into stages. These serve the `decode` rows.

/// What a load costs, in multiplications. It often misses the first-level cache.
pub(crate) const LOAD_COST: usize = 2;

/// How many recent tiles an equation may join, which keeps tiling linear.
pub(crate) const OPEN_TILES: usize = 8;

/// The most outputs of a tile. With those of one input, their planes must fit in 16 registers.
pub(crate) fn tile_rows(packing: Packing) -> usize {
    match packing.planes {
        1 => MAX_TILE_ROWS,
        4 => 2,
        _ => 1,
    }
}

// Strips: how much of each slice all stages run on before any moves on. These serve Clay's rows.

/// The most scratch to use, unless a program has so many temporaries that one line of each is more.
const SCRATCH_BYTES: usize = 512 << 10;

/// A shorter strip ends before the hardware has begun to prefetch it.
const STRIP: usize = PAGE;

/// The length of a strip, in whole lines.
pub(crate) fn strip_len(residence: Residence, slices: usize, temporaries: usize) -> usize {
    // Out of memory, strips grow up to fourfold while one of every slice fills half the cache.
    let longest = match residence {
        Residence::Memory => (shared_cache() / 2 / slices / STRIP).clamp(1, 4) * STRIP,
        Residence::Core | Residence::SharedCache => STRIP,
    };
    (SCRATCH_BYTES / temporaries.max(1) / LINE * LINE).clamp(LINE, longest)
}

/// The length of a strip for a program whose outputs are only compared.
pub(crate) fn compared_strip_len(slices: usize, outputs: usize) -> usize {
    /// Room for one strip of every output, sized to stay in cache.
    const OUTPUT_BYTES: usize = 128 << 10;
    // Any more, and the outputs could be streamed to memory just before they are compared.
    let longest = (OUTPUT_BYTES / outputs.max(1)).min(MIN_SHARED_CACHE / 8 / slices.max(1));
    longest.next_multiple_of(LINE).max(4 * LINE)
}

/// Less work than this takes about as long as waking a thread. Serves `two-threads`.
#[cfg(feature = "rayon")]
pub(crate) const MIN_BYTES_FOR_A_THREAD: usize = 1 << 20;

// Strategies: how a stage goes over one strip.

/// Below this, aligning a sweep saves less than its extra step costs.
pub(crate) const MIN_ALIGNED_LEN: usize = 16 * LINE;

const MIN_SHARED_CACHE: usize = 8 << 20;

/// How much of the last-level cache one core can count on. A larger one is shared among many.
fn shared_cache() -> usize {
    const MOST: usize = 32 << 20;
    cpu().last_level_cache.map_or(MOST, |bytes| bytes.clamp(MIN_SHARED_CACHE, MOST))
}

/// Where a call's bytes are likely to be, going by the size of its working set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Residence {
    /// In or near a core's own caches.
    Core,
    /// Beyond them, so results are worth streaming.
    SharedCache,
    /// Hardware prefetches a stage's own runs well enough, but not the jump to the next stage's.
    Memory,
}

impl Residence {
    #[inline]
    pub(crate) fn of(working_set: usize) -> Self {
        if working_set < MIN_SHARED_CACHE / 4 {
            return Self::Core;
        }
        match working_set / (shared_cache() / 4) {
            0 => Self::Core,
            1 | 2 => Self::SharedCache,
            _ => Self::Memory,
        }
    }
}

/// How a stage goes over its bytes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Strategy {
    pub(crate) width: Width,
    /// How far into the bytes the aligned steps begin. It is below a line.
    pub(crate) skew: usize,
    pub(crate) is_backward: bool,
    pub(crate) streamed: OutputSet,
    /// Whether the streamed outputs are shifted to start cache lines, and not aligned at the skew.
    pub(crate) is_shifted: bool,
    pub(crate) prefetches: bool,
}

impl Strategy {
    pub(crate) const PLAIN: Self = Self {
        width: Width::Wide,
        skew: 0,
        is_backward: false,
        streamed: OutputSet::NONE,
        is_shifted: false,
        prefetches: false,
    };

    /// Whether each stage needs a strategy of its own. Otherwise the first stands for its batch.
    #[inline]
    pub(crate) fn varies(loops: &Loops, len: usize, residence: Residence) -> bool {
        len >= MIN_ALIGNED_LEN && residence != Residence::Core && loops.streams(Width::Wide)
    }

    /// The strategy for `len` bytes of a stage.
    #[inline(always)]
    pub(crate) fn choose(stage: &PlacedStage<'_>, len: usize, residence: Residence) -> Self {
        if len < MIN_ALIGNED_LEN {
            return Self::PLAIN;
        }
        let streaming =
            Self::varies(stage.loops, len, residence).then(|| Self::streaming(stage, residence));
        streaming.flatten().unwrap_or_else(|| Self::cached(stage, residence))
    }

    /// With ordinary stores.
    #[inline(always)]
    fn cached(stage: &PlacedStage<'_>, residence: Residence) -> Self {
        if stage.has_planes {
            return Self::PLAIN;
        }
        let (first_input, first_output) = (stage.address(0), stage.address(stage.batch.inputs));
        let skew = to_line(first_input);
        // Strips follow each other forward, so a stage that ran backward in each would zigzag.
        if !stage.is_alone || first_input.addr() % PAGE == first_output.addr() % PAGE {
            return Self { skew, ..Self::PLAIN };
        }
        // Among operands that are aligned unlike each other, no skew is better than another.
        let skew = if stage.addresses().all(|address| to_line(address) == skew) { skew } else { 0 };
        match (residence, stage.loops.backward) {
            (Residence::Core, Some(width)) => {
                Self { width, skew, is_backward: true, ..Self::PLAIN }
            }
            (Residence::Core, None) => Self { skew, ..Self::PLAIN },
            // Hardware prefetches badly for a sweep that goes backward.
            _ => Self { width: Width::Narrow, skew, ..Self::PLAIN },
        }
    }

    /// With non-temporal stores, if the outputs' addresses allow. Serves the rows from 1 MiB.
    fn streaming(stage: &PlacedStage<'_>, residence: Residence) -> Option<Self> {
        let has_line_vectors = stage.loops.step_len(Width::Narrow) == LINE;
        let is_in_memory = residence == Residence::Memory;
        if !has_line_vectors && !is_in_memory {
            return None;
        }
        let prefetches = has_line_vectors && is_in_memory && !stage.next_reads.is_empty();
        let has_many_inputs = stage.batch.inputs > if is_in_memory { 4 } else { 10 };
        let is_narrow = has_line_vectors && (prefetches || has_many_inputs);
        let width = if is_narrow { Width::Narrow } else { Width::Wide };
        let unstreamed = Self { width, prefetches, ..Self::PLAIN };

        let finals =
            || stage.outputs_in(stage.finals).map(|operand| stage.address(operand).cast_const());
        let skew = to_line(finals().next().unwrap_or(stage.address(0)));
        if finals().all(|address| to_line(address) == skew) && (skew == 0 || !stage.has_planes) {
            Some(Self { skew, streamed: stage.finals, ..unstreamed })
        } else if !has_line_vectors || stage.has_planes {
            None
        } else if finals().all(Carry::suits) {
            // Such outputs tend to lie just ahead of the inputs, which wide steps mind less.
            let width = if is_in_memory { width } else { Width::Wide };
            Some(Self { width, streamed: stage.finals, is_shifted: true, ..unstreamed })
        } else {
            Some(Self { skew: to_line(stage.address(0)), ..unstreamed })
        }
    }
}

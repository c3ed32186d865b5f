//! What some surviving cells determine, worked out from the documented format and plain linear
//! algebra. It shares nothing with the library but the code's encoder.

use std::ops::Range;

use shardkiln_runtime::Codec;

/// The geometry of a file whose stripes are not cut into strips, and its code as a matrix.
pub struct Oracle {
    sub_chunks: usize,
    slices: usize,
    data_cells: usize,
    file_len: usize,
    /// The length of each stripe's cells.
    cell_lens: Vec<usize>,
    /// Each stored slice in terms of the data's slices.
    generator: Vec<Vec<u8>>,
    products: Vec<[u8; 256]>,
}

/// A cell, and where it lies with its checksum, counting from the end of the header.
pub struct Cell {
    pub stripe: usize,
    pub sub_chunk: usize,
    pub bytes: Range<usize>,
}

impl Oracle {
    pub fn new(codec: &Codec, unit: usize, file_len: usize) -> Self {
        let (granule, sub_chunks) = (codec.granule(), codec.sub_chunks());
        let (slices, data_slices) = (granule / sub_chunks, codec.data_len(granule).unwrap());
        let mut generator = vec![Vec::new(); codec.shards() * granule];
        for one in 0..data_slices {
            let (mut data, mut stripe) = (vec![0; data_slices], vec![0; generator.len()]);
            data[one] = 1;
            codec.encode(&data, &mut stripe.chunks_mut(granule).collect::<Vec<_>>()).unwrap();
            generator.iter_mut().zip(stripe).for_each(|(row, factor)| row.push(factor));
        }
        let stripe_data = unit / granule * data_slices;
        let cell_len =
            |start: usize| stripe_data.min(file_len - start).div_ceil(data_slices) * slices;
        Self {
            sub_chunks,
            slices,
            data_cells: data_slices / slices,
            file_len,
            cell_lens: (0..file_len).step_by(stripe_data).map(cell_len).collect(),
            generator,
            products: (0..=255).map(|a| std::array::from_fn(|b| multiply(a, b as u8))).collect(),
        }
    }

    /// Those of one shard, in order.
    pub fn cells(&self) -> Vec<Cell> {
        let (mut cells, mut at) = (Vec::new(), 0);
        for (stripe, len) in self.cell_lens.iter().enumerate() {
            for sub_chunk in 0..self.sub_chunks {
                cells.push(Cell { stripe, sub_chunk, bytes: at..at + len + 8 });
                at += len + 8;
            }
        }
        cells
    }

    /// For each byte of the file, whether some cells determine it. Each is a stripe, a shard and a
    /// sub-chunk.
    pub fn determined(&self, cells: &[(usize, usize, usize)]) -> Vec<bool> {
        let unit_row = |slice: usize| {
            (0..self.data_cells * self.slices).map(|at| u8::from(at == slice)).collect()
        };
        let slices_of = |cell: usize| cell * self.slices..(cell + 1) * self.slices;
        let mut flags = Vec::new();
        for (stripe, &len) in self.cell_lens.iter().enumerate() {
            let stored = cells.iter().filter(|cell| cell.0 == stripe);
            let stored = stored
                .flat_map(|&(_, shard, sub_chunk)| slices_of(shard * self.sub_chunks + sub_chunk));
            let padding =
                (0..self.data_cells).filter(|cell| flags.len() + cell * len >= self.file_len);
            let mut basis = Vec::new();
            for row in stored
                .map(|at| self.generator[at].clone())
                .chain(padding.flat_map(slices_of).map(unit_row))
            {
                basis.extend(self.reduce(&basis, row));
            }
            for cell in 0..self.data_cells {
                let is_determined =
                    slices_of(cell).all(|it| self.reduce(&basis, unit_row(it)).is_none());
                flags.extend(vec![is_determined; len]);
            }
        }
        flags.truncate(self.file_len);
        flags
    }

    /// What is left of a row outside the span of some others, with its pivot, if anything is.
    fn reduce(&self, basis: &[(usize, Vec<u8>)], mut row: Vec<u8>) -> Option<(usize, Vec<u8>)> {
        for (pivot, other) in basis {
            let (ours, theirs) =
                (&self.products[other[*pivot] as usize], &self.products[row[*pivot] as usize]);
            row.iter_mut()
                .zip(other)
                .for_each(|(a, &b)| *a = ours[*a as usize] ^ theirs[b as usize]);
        }
        Some((row.iter().position(|&factor| factor != 0)?, row))
    }
}

/// In GF(2^8) modulo 0x11d.
fn multiply(mut a: u8, b: u8) -> u8 {
    let mut product = 0;
    for bit in 0..8 {
        product ^= a * (b >> bit & 1);
        a = (a << 1) ^ (0x1d * (a >> 7));
    }
    product
}

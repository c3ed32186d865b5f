//! How the compiler hands tables to the runtime.
//!
//! A large code's tables hold 100,000 numbers. As Rust expressions they would take seconds to
//! compile, so they travel as byte strings of variable-length integers and are unpacked on first
//! use. This is no stored format: both ends come from one release.

use alloc::vec::Vec;

use super::graph::{Check, Graph};
use super::index::{MatrixId, Shard, Symbol};
use super::packing::Packing;
use super::rule::{Demand, Offer, RepairRule};
use crate::matrix::Matrix;

/// A value that can be packed into a byte string.
pub trait Wire: Sized {
    /// Appends the value.
    fn pack(&self, bytes: &mut Vec<u8>);

    /// Takes a value from the front of bytes that `pack` wrote.
    fn unpack(bytes: &mut &[u8]) -> Self;
}

impl Wire for u8 {
    fn pack(&self, bytes: &mut Vec<u8>) {
        bytes.push(*self);
    }

    fn unpack(bytes: &mut &[u8]) -> Self {
        *bytes.split_off_first().expect("generated tables are complete")
    }
}

impl Wire for usize {
    fn pack(&self, bytes: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            bytes.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        bytes.push(rest as u8);
    }

    fn unpack(bytes: &mut &[u8]) -> Self {
        match u8::unpack(bytes) as usize {
            last @ ..0x80 => last,
            low => low & 0x7f | Self::unpack(bytes) << 7,
        }
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.len().pack(bytes);
        self.iter().for_each(|item| item.pack(bytes));
    }

    fn unpack(bytes: &mut &[u8]) -> Self {
        (0..usize::unpack(bytes)).map(|_| T::unpack(bytes)).collect()
    }
}

impl Wire for Matrix {
    fn pack(&self, bytes: &mut Vec<u8>) {
        self.rows().pack(bytes);
        self.cols().pack(bytes);
        (0..self.rows()).for_each(|row| bytes.extend(self.row(row)));
    }

    fn unpack(bytes: &mut &[u8]) -> Self {
        let mut matrix = Self::zero(usize::unpack(bytes), usize::unpack(bytes));
        (0..matrix.rows()).for_each(|row| matrix.row_mut(row).fill_with(|| u8::unpack(bytes)));
        matrix
    }
}

macro_rules! wire_index {
    ($($name:ident),*) => {$(
        impl Wire for $name {
            fn pack(&self, bytes: &mut Vec<u8>) {
                self.index().pack(bytes);
            }

            fn unpack(bytes: &mut &[u8]) -> Self {
                Self::new(usize::unpack(bytes))
            }
        }
    )*};
}

macro_rules! wire_struct {
    ($($name:ident { $($field:ident),* })*) => {$(
        impl Wire for $name {
            fn pack(&self, bytes: &mut Vec<u8>) {
                $(self.$field.pack(bytes);)*
            }

            fn unpack(bytes: &mut &[u8]) -> Self {
                Self { $($field: Wire::unpack(bytes)),* }
            }
        }
    )*};
}
pub(crate) use wire_struct;

wire_index!(Shard, Symbol, MatrixId);

wire_struct! {
    Graph { shards, sub_chunks, slices, packing, hidden, tolerance, data, matrices, checks, rules }
    Packing { packet, planes, interleaved, generator }
    Check { matrix, symbols }
    RepairRule { shard, required, helpers, quota, demands }
    Demand { count, offers }
    Offer { shard, symbols }
}

//! Buffers that expose a kernel's assumptions.

/// At least a vector of the widest backend.
const GUARD_LEN: usize = 64;

/// What guards and unwritten bytes hold.
const DIRT: u8 = 0xd7;

/// Dirty buffers with guard bytes on both sides, each at a different odd address within its line.
pub struct Buffers(Vec<Guarded>);

struct Guarded {
    memory: Vec<u8>,
    start: usize,
    len: usize,
}

impl Buffers {
    /// Buffers of these lengths, which hold anything but zeros.
    pub fn dirty(lens: impl IntoIterator<Item = usize>) -> Self {
        let guarded = |(index, len): (usize, usize)| {
            let memory = vec![DIRT; len + 4 * GUARD_LEN];
            let line = GUARD_LEN + memory.as_ptr().addr().wrapping_neg() % GUARD_LEN;
            Guarded { memory, start: line + (14 * index + 1) % GUARD_LEN, len }
        };
        Self(lens.into_iter().enumerate().map(guarded).collect())
    }

    /// Copies of these bytes.
    pub fn holding(contents: &[Vec<u8>]) -> Self {
        let mut buffers = Self::dirty(contents.iter().map(Vec::len));
        buffers.muts().into_iter().zip(contents).for_each(|(to, from)| to.copy_from_slice(from));
        buffers
    }

    pub fn refs(&self) -> Vec<&[u8]> {
        self.0.iter().map(|buffer| &buffer.memory[buffer.start..][..buffer.len]).collect()
    }

    pub fn muts(&mut self) -> Vec<&mut [u8]> {
        self.0.iter_mut().map(|buffer| &mut buffer.memory[buffer.start..][..buffer.len]).collect()
    }

    /// What the buffers hold, once their guards prove intact.
    #[track_caller]
    pub fn contents(&self) -> Vec<Vec<u8>> {
        for (index, Guarded { memory, start, len }) in self.0.iter().enumerate() {
            let mut guards = memory[..*start].iter().chain(&memory[start + len..]);
            assert!(guards.all(|&byte| byte == DIRT), "a write strayed outside buffer {index}");
        }
        self.refs().into_iter().map(<[u8]>::to_vec).collect()
    }

    /// Fails at the first wrong byte, where `assert_eq!` would print them all.
    #[track_caller]
    pub fn assert_holds(&self, expected: &[Vec<u8>], after: impl std::fmt::Display) {
        let contents = self.contents();
        assert!(contents.iter().map(Vec::len).eq(expected.iter().map(Vec::len)), "{after}");
        if let Some(index) = contents.iter().zip(expected).position(|(a, b)| a != b) {
            let (found, expected) = (&contents[index], &expected[index]);
            let at = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
            panic!("after {after}, byte {at} of {} is wrong in buffer {index}", found.len());
        }
    }
}

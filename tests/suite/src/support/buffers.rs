//! Buffers that expose a kernel's assumptions.

/// At least a vector of the widest backend.
const GUARD_LEN: usize = 64;

/// What guards and unwritten bytes hold.
const DIRT: u8 = 0xd7;

/// Buffers with guard bytes on both sides. Unless told otherwise, each starts at a different odd
/// *phase*: its offset within a cache line.
pub struct Buffers(Vec<Guarded>);

struct Guarded {
    memory: Vec<u8>,
    start: usize,
    len: usize,
}

impl Guarded {
    fn dirty(len: usize, phase: usize) -> Self {
        let memory = vec![DIRT; len + 4 * GUARD_LEN];
        let line = GUARD_LEN + memory.as_ptr().addr().wrapping_neg() % GUARD_LEN;
        Self { memory, start: line + phase, len }
    }
}

fn odd_phase(index: usize) -> usize {
    (14 * index + 1) % GUARD_LEN
}

impl Buffers {
    /// Buffers of these lengths, which hold anything but zeros.
    pub fn dirty(lens: impl IntoIterator<Item = usize>) -> Self {
        let guarded = |(index, len)| Guarded::dirty(len, odd_phase(index));
        Self(lens.into_iter().enumerate().map(guarded).collect())
    }

    /// Copies of these bytes.
    pub fn holding(contents: &[Vec<u8>]) -> Self {
        Self::holding_at(contents, odd_phase)
    }

    /// Copies of these bytes, given the phase of each.
    pub fn holding_at(contents: &[Vec<u8>], phase: impl Fn(usize) -> usize) -> Self {
        let copy = |(index, bytes): (usize, &Vec<u8>)| {
            let mut buffer = Guarded::dirty(bytes.len(), phase(index));
            buffer.memory[buffer.start..][..bytes.len()].copy_from_slice(bytes);
            buffer
        };
        Self(contents.iter().enumerate().map(copy).collect())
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
        self.assert_guarded();
        self.refs().into_iter().map(<[u8]>::to_vec).collect()
    }

    /// Fails at the first wrong byte, where `assert_eq!` would print them all.
    #[track_caller]
    pub fn assert_holds(&self, expected: &[Vec<u8>], after: impl std::fmt::Display) {
        self.assert_guarded();
        assert_eq!(self.0.len(), expected.len(), "after {after}");
        for (index, (found, expected)) in self.refs().into_iter().zip(expected).enumerate() {
            if found != expected {
                let at = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
                panic!("after {after}, byte {at} of {} is wrong in buffer {index}", found.len());
            }
        }
    }

    #[track_caller]
    fn assert_guarded(&self) {
        let is_intact = |guard: &[u8]| guard == &[DIRT; 4 * GUARD_LEN][..guard.len()];
        for (index, Guarded { memory, start, len }) in self.0.iter().enumerate() {
            let guards = [&memory[..*start], &memory[start + len..]];
            assert!(guards.into_iter().all(is_intact), "a write strayed outside buffer {index}");
        }
    }
}

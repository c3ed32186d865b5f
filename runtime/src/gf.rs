//! GF(2^8) modulo x^8 + x^4 + x^3 + x^2 + 1, the one field known at run time.

pub(crate) const MODULUS_LOW_BITS: u8 = 0x1d;

/// Multiplies by shifting and adding. It builds the tables, and tests compare against it.
pub(crate) const fn mul_slowly(mut a: u8, mut b: u8) -> u8 {
    let mut product = 0;
    while b != 0 {
        product ^= a * (b & 1);
        a = (a << 1) ^ (MODULUS_LOW_BITS * (a >> 7));
        b >>= 1;
    }
    product
}

/// Powers of 2, twice over, so that a sum of two logarithms needs no reduction.
static POWERS: [u8; 512] = {
    let mut powers = [1; 512];
    let mut exponent = 1;
    while exponent < 512 {
        powers[exponent] = mul_slowly(powers[exponent - 1], 2);
        exponent += 1;
    }
    powers
};

static LOGARITHMS: [u8; 256] = {
    let mut logarithms = [0; 256];
    let mut exponent = 0;
    while exponent < 255 {
        logarithms[POWERS[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    logarithms
};

/// A factor's products with every low nibble and with every high nibble.
pub(crate) type NibbleProducts = [[u8; 16]; 2];

/// Those of every factor.
pub static NIBBLE_PRODUCTS: [NibbleProducts; 256] = {
    let mut products = [[[0; 16]; 2]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (factor, nibble) = (entry / 16, entry % 16);
        products[factor][0][nibble] = mul_slowly(factor as u8, nibble as u8);
        products[factor][1][nibble] = mul_slowly(factor as u8, (nibble << 4) as u8);
        entry += 1;
    }
    products
};

/// For each factor, its bit matrix as `gf2p8affine` takes it: byte `7 - i` gives output bit `i`.
pub(crate) static BIT_MATRICES: [u64; 256] = {
    let mut matrices = [0; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (factor, input_bit) = (entry / 8, entry % 8);
        let column = mul_slowly(factor as u8, 1 << input_bit) as u64;
        let mut output_bit = 0;
        while output_bit < 8 {
            matrices[factor] |= (column >> output_bit & 1) << (8 * (7 - output_bit) + input_bit);
            output_bit += 1;
        }
        entry += 1;
    }
    matrices
};

/// The product of two elements.
#[inline]
pub fn mul(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 {
        return 0;
    }
    POWERS[LOGARITHMS[a as usize] as usize + LOGARITHMS[b as usize] as usize]
}

/// The inverse of a nonzero element.
#[inline]
pub fn inv(a: u8) -> u8 {
    debug_assert_ne!(a, 0, "zero has no inverse");
    POWERS[255 - LOGARITHMS[a as usize] as usize]
}

/// Adds `factor * source` to `target`.
pub fn add_scaled(target: &mut [u8], source: &[u8], factor: u8) {
    let source = &source[..target.len()];
    let [low, high] = &NIBBLE_PRODUCTS[factor as usize];
    // Build scripts run this unoptimised, where an iterator costs several calls for each byte.
    let (mut at, len) = (0, target.len());
    while at < len {
        let byte = source[at];
        target[at] ^= low[(byte & 15) as usize] ^ high[(byte >> 4) as usize];
        at += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn known_answers() {
        assert_eq!((mul(2, 0x80), inv(2), inv(3)), (0x1d, 0x8e, 0xf4));
    }

    #[test]
    fn tables_agree_with_shift_and_add() {
        for a in 0..=255 {
            assert!(a == 0 || mul(a, inv(a)) == 1);
            for b in 0..=255 {
                let mut sum = [0x5a];
                add_scaled(&mut sum, &[b], a);
                assert_eq!(mul(a, b), mul_slowly(a, b));
                assert_eq!(sum[0] ^ 0x5a, mul_slowly(a, b));
            }
        }
    }
}

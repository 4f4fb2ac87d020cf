//! Logarithms that are quick, and the same on every machine.
//!
//! The bits of a positive `f32`, read as an integer, are its base-2 logarithm to within 0.09, scaled
//! and shifted. A *cost* is such a logarithm of a demand, or minus that of a weight.

/// A base-2 logarithm in fixed point.
pub type Cost = i32;

/// The low bits of an `f32` that a cost leaves out, so that a bucket's costs sum within 32 bits.
const DROPPED: u32 = 8;
/// The cost of a factor of two.
pub const BIT: Cost = 1 << (f32::MANTISSA_DIGITS - 1 - DROPPED);
/// The cost of a choice that does not exist.
pub const ENDLESS: Cost = 1 << 30;
const BIAS: Cost = 127 * BIT;

#[inline(always)]
pub fn log(number: f32) -> Cost {
    log_of_product(number.to_bits().into(), 1)
}

/// The logarithm of a product of `count` numbers, from the sum of their bits. The sign bit of a
/// negative number counts as a factor of 2^256.
#[inline(always)]
pub fn log_of_product(bits: u64, count: usize) -> Cost {
    (bits >> DROPPED) as Cost - BIAS * count as Cost
}

/// The inverse of [`log`], kept between 2^-60 and 2^60.
#[inline(always)]
pub fn exp(cost: Cost) -> f32 {
    f32::from_bits(((cost.clamp(-60 * BIT, 60 * BIT) + BIAS) as u32) << DROPPED)
}

#[test]
fn logarithms_are_close_and_invertible() {
    for number in (1..4000).map(|step| step as f32 / 97.0) {
        let error = number.log2() - log(number) as f32 / BIT as f32;
        assert!((-0.001..0.09).contains(&error), "{number}");
        assert!((exp(log(number)) / number - 1.0).abs() < 1e-4, "{number}");
    }
}

//! The sum of one key's numbers in one column.

use crate::options::Number;

/// It is wider than the column, so that only the result has to fit.
#[derive(Clone, Copy)]
pub(crate) struct Total {
    of_type: Number,
    /// A lone number keeps its bits, even those of a NaN.
    only: Option<u64>,
    integer: i128,
    float: f64,
    /// An infinite sum of finite numbers has overflowed.
    all_finite: bool,
}

impl Total {
    pub fn new(of_type: Number, bits: u64) -> Self {
        // Adding to -0 changes no number, not even -0.
        let mut total = Self { of_type, only: None, integer: 0, float: -0.0, all_finite: true };
        total.add(bits);
        Self { only: Some(bits), ..total }
    }

    #[inline]
    pub fn add(&mut self, bits: u64) {
        self.only = None;
        let float = match self.of_type {
            Number::U64 => return self.integer += i128::from(bits),
            Number::I64 => return self.integer += i128::from(bits as i64),
            Number::F32 => f32::from_bits(bits as u32).into(),
            Number::F64 => f64::from_bits(bits),
        };
        self.float += float;
        self.all_finite &= float.is_finite();
    }

    /// The bits of the sum, or `None` if the column's type cannot hold it.
    pub fn bits(&self) -> Option<u64> {
        let fits = |is_finite: bool, bits: u64| (is_finite || !self.all_finite).then_some(bits);
        self.only.or(match self.of_type {
            Number::U64 => u64::try_from(self.integer).ok(),
            Number::I64 => i64::try_from(self.integer).ok().map(|sum| sum as u64),
            // Processors differ in the bits of the NaN that an addition makes.
            Number::F32 if self.float.is_nan() => Some(0x7fc0_0000),
            Number::F64 if self.float.is_nan() => Some(0x7ff8 << 48),
            Number::F32 => {
                fits((self.float as f32).is_finite(), (self.float as f32).to_bits().into())
            }
            Number::F64 => fits(self.float.is_finite(), self.float.to_bits()),
        })
    }
}

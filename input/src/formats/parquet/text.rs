//! Spells Parquet's values as a CSV file would have them.

use std::fmt::Write;

use ::parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use ::parquet::schema::types::ColumnDescriptor;
use chrono::DateTime;

use crate::options::ValueType;

const BILLION: i64 = 1_000_000_000;
const DAY_SECONDS: i64 = 86_400;

/// A value of one of Parquet's physical types.
#[derive(Clone, Copy)]
pub(super) enum Stored<'a> {
    Bool(bool),
    Integer(i64),
    /// The timestamp of Impala and older Spark.
    Julian {
        day: u32,
        nanos: u64,
    },
    F32(f32),
    F64(f64),
    Bytes(&'a [u8]),
}

/// What a column's stored values mean.
#[derive(Clone, Copy)]
pub(super) enum Spelling {
    Plain,
    /// With the mask of the stored bits.
    Unsigned(u64),
    /// With the digits after the point.
    Decimal(usize),
    Date,
    /// With the units in a second.
    Time(i64),
    Timestamp(i64),
    Uuid,
}

impl Spelling {
    /// `None` for a type that has no text.
    pub(super) fn of(column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType as Old;
        let in_a_second = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => BILLION,
        };
        let mask = if column.physical_type() == Type::INT32 { u32::MAX.into() } else { u64::MAX };
        Some(match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Time(in_a_second(&time.unit)),
            (Some(LogicalType::Timestamp(time)), _) => Self::Timestamp(in_a_second(&time.unit)),
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) | (_, Old::INTERVAL) => return None,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned(mask),
            (_, Old::DECIMAL) if column.type_precision() > 38 => return None,
            (_, Old::DECIMAL) => Self::Decimal(column.type_scale().clamp(0, 38) as usize),
            (_, Old::DATE) => Self::Date,
            (_, Old::TIME_MILLIS) => Self::Time(1000),
            (_, Old::TIME_MICROS) => Self::Time(1_000_000),
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp(1000),
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp(1_000_000),
            _ => Self::Plain,
        })
    }

    /// The bits of a number that already has the wanted type. Others go by way of their text.
    #[inline]
    pub(super) fn bits(self, value: Stored<'_>, wanted: ValueType) -> Option<u64> {
        match (self, value, wanted) {
            (Self::Plain, Stored::Integer(it @ 0..), ValueType::U64) => Some(it as u64),
            (Self::Plain, Stored::Integer(it), ValueType::I64) => Some(it as u64),
            (Self::Unsigned(mask), Stored::Integer(it), ValueType::U64) => Some(it as u64 & mask),
            (_, Stored::F32(it), ValueType::F32) => Some(it.to_bits().into()),
            (_, Stored::F64(it), ValueType::F64) => Some(it.to_bits()),
            _ => None,
        }
    }

    /// A value's text, which may lie in `out`. `None` if it is out of its type's range.
    #[inline]
    pub(super) fn text<'a>(self, value: Stored<'a>, out: &'a mut String) -> Option<&'a [u8]> {
        let moment = |ticks: i64, in_a_second: i64| {
            let nanos = ticks.rem_euclid(in_a_second) * (BILLION / in_a_second);
            DateTime::from_timestamp(ticks.div_euclid(in_a_second), nanos as u32)
        };
        out.clear();
        let written = match (self, value) {
            (Self::Decimal(scale), Stored::Integer(it)) => decimal(it.into(), scale, out),
            (Self::Decimal(scale), Stored::Bytes(bytes)) => {
                let sign = -i128::from(*bytes.first()? >= 0x80);
                let shifted = |it: i128, &byte| it.checked_mul(256).map(|it| it | i128::from(byte));
                decimal(bytes.iter().try_fold(sign, shifted)?, scale, out)
            }
            (Self::Uuid, Stored::Bytes(bytes)) => (0..).zip(bytes).try_for_each(|(at, byte)| {
                write!(out, "{}{byte:02x}", if [4, 6, 8, 10].contains(&at) { "-" } else { "" })
            }),
            (_, Stored::Bytes(bytes)) => return Some(bytes),
            (Self::Unsigned(mask), Stored::Integer(it)) => write!(out, "{}", it as u64 & mask),
            (Self::Date, Stored::Integer(days)) => {
                write!(out, "{}", moment(days.checked_mul(DAY_SECONDS)?, 1)?.date_naive())
            }
            (Self::Time(unit), Stored::Integer(it)) => write!(out, "{}", moment(it, unit)?.time()),
            (Self::Timestamp(unit), Stored::Integer(it)) => {
                write!(out, "{}", moment(it, unit)?.naive_utc())
            }
            (_, Stored::Julian { day, nanos }) => {
                const EPOCH_DAY: i64 = 2_440_588;
                let (seconds, nanos) = (nanos / BILLION as u64, nanos % BILLION as u64);
                let seconds = (i64::from(day) - EPOCH_DAY) * DAY_SECONDS + seconds as i64;
                write!(out, "{}", DateTime::from_timestamp(seconds, nanos as u32)?.naive_utc())
            }
            (_, Stored::Integer(it)) => write!(out, "{it}"),
            (_, Stored::Bool(it)) => write!(out, "{it}"),
            (_, Stored::F32(it)) => write!(out, "{it:?}"),
            (_, Stored::F64(it)) => write!(out, "{it:?}"),
        };
        written.ok().map(|()| out.as_bytes())
    }
}

fn decimal(unscaled: i128, scale: usize, out: &mut String) -> std::fmt::Result {
    let (sign, width) = (if unscaled < 0 { "-" } else { "" }, scale + 1);
    write!(out, "{sign}{:0width$}", unscaled.unsigned_abs())?;
    if scale > 0 {
        out.insert(out.len() - scale, '.');
    }
    Ok(())
}

//! Spells Parquet's values as a CSV file would have them.

use std::fmt::Write;

use ::parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use ::parquet::schema::types::ColumnDescriptor;
use chrono::DateTime;

use crate::options::ValueType;

const BILLION: i64 = 1_000_000_000;
const DAY_SECONDS: i64 = 86_400;
/// The Julian day of 1970-01-01.
const EPOCH_DAY: i64 = 2_440_588;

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
    /// Any integer but 0 is true.
    Bool,
    /// With the units in a day.
    Date(i64),
    /// With the units in a second.
    Time(i64),
    Timestamp(i64),
    Uuid,
}

/// Types of one kind spell equal values alike, as integers of 32 and of 64 bits do.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Text,
    Binary,
    Bool,
    Integer,
    /// With the digits after the point.
    Decimal(usize),
    F32,
    F64,
    Date,
    Time,
    Timestamp,
    Uuid,
}

impl Kind {
    /// Text may hold anything. Only for floats is it unlikely to be what they would be spelt as.
    pub(super) fn is_spelt_like(self, other: Self) -> bool {
        match [self, other] {
            [Self::Text, Self::F32 | Self::F64] | [Self::F32 | Self::F64, Self::Text] => false,
            [Self::Text, _] | [_, Self::Text] => true,
            _ => self == other,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Binary => "bytes",
            Self::Bool => "booleans",
            Self::Integer => "integers",
            Self::Decimal(_) => "decimals of their own scale",
            Self::F32 => "floats",
            Self::F64 => "doubles",
            Self::Date => "dates",
            Self::Time => "times",
            Self::Timestamp => "timestamps",
            Self::Uuid => "UUIDs",
        }
    }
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
            (_, Old::DATE) => Self::Date(1),
            (_, Old::TIME_MILLIS) => Self::Time(1000),
            (_, Old::TIME_MICROS) => Self::Time(1_000_000),
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp(1000),
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp(1_000_000),
            _ => Self::Plain,
        })
    }

    pub(super) fn kind(self, column: &ColumnDescriptor) -> Kind {
        match (self, column.physical_type()) {
            (Self::Bool, _) | (_, Type::BOOLEAN) => Kind::Bool,
            (Self::Date(_), _) => Kind::Date,
            (Self::Time(_), _) => Kind::Time,
            (Self::Timestamp(_), _) | (_, Type::INT96) => Kind::Timestamp,
            (Self::Uuid, _) => Kind::Uuid,
            (Self::Decimal(scale @ 1..), _) => Kind::Decimal(scale),
            (Self::Decimal(0), _) | (_, Type::INT32 | Type::INT64) => Kind::Integer,
            (_, Type::FLOAT) => Kind::F32,
            (_, Type::DOUBLE) => Kind::F64,
            (_, Type::FIXED_LEN_BYTE_ARRAY) => Kind::Binary,
            (_, Type::BYTE_ARRAY) => Kind::Text,
        }
    }

    /// Whether Spark's legacy calendar reads a value as another date or time than Parquet's does.
    /// That is so of a date before 1582-10-15. Until 1900 they also differ on the zones of time.
    pub(super) fn depends_on_calendar(self, value: Stored<'_>) -> bool {
        const FIRST_GREGORIAN_DAY: i64 = -141_427;
        const FIRST_DAY_OF_1900: i64 = -25_567;
        match (self, value) {
            (Self::Date(unit), Stored::Integer(it)) => it.div_euclid(unit) < FIRST_GREGORIAN_DAY,
            (Self::Timestamp(unit), Stored::Integer(it)) => {
                it.div_euclid(unit * DAY_SECONDS) < FIRST_DAY_OF_1900
            }
            (_, Stored::Julian { day, .. }) => i64::from(day) - EPOCH_DAY < FIRST_DAY_OF_1900,
            _ => false,
        }
    }

    /// Why [`Self::text`] gave `None`.
    pub(super) fn out_of_range(self) -> &'static str {
        match self {
            Self::Time(_) => {
                "has a time that is below zero, or 24 hours or more, and so is no time of day; cast \
                 it to a string or a number first"
            }
            _ => "has a value out of range",
        }
    }

    /// The bits of a number that already has the wanted type. Others go by way of their text.
    #[inline]
    pub(super) fn bits(self, value: Stored<'_>, wanted: ValueType) -> Option<u64> {
        match (self, value, wanted) {
            (Self::Plain, Stored::Integer(it @ 0..), ValueType::U64) => Some(it as u64),
            (Self::Plain, Stored::Integer(it), ValueType::I64) => Some(it as u64),
            (Self::Unsigned(mask), Stored::Integer(it), ValueType::U64) => Some(it as u64 & mask),
            // The shortest text of a large float is another whole number than the float itself.
            (_, Stored::F32(it), ValueType::U64 | ValueType::I64) => whole(it.into(), wanted),
            (_, Stored::F64(it), ValueType::U64 | ValueType::I64) => whole(it, wanted),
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
            (Self::Bool, Stored::Integer(it)) => write!(out, "{}", it != 0),
            (Self::Date(unit), Stored::Integer(it)) => {
                write!(
                    out,
                    "{}",
                    moment(it.div_euclid(unit).checked_mul(DAY_SECONDS)?, 1)?.date_naive()
                )
            }
            (Self::Time(unit), Stored::Integer(it)) if !(0..DAY_SECONDS * unit).contains(&it) => {
                return None;
            }
            (Self::Time(unit), Stored::Integer(it)) => write!(out, "{}", moment(it, unit)?.time()),
            (Self::Timestamp(unit), Stored::Integer(it)) => {
                write!(out, "{}", moment(it, unit)?.naive_utc())
            }
            (_, Stored::Julian { day, nanos }) => {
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

fn whole(float: f64, wanted: ValueType) -> Option<u64> {
    let whole = (float.fract() == 0.0).then_some(float as i128)?;
    match wanted {
        ValueType::U64 => whole.try_into().ok(),
        _ => whole.try_into().ok().map(i64::cast_unsigned),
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

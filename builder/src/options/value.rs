//! The Rust types that can be keys and values.

use std::borrow::Cow;
use std::sync::Arc;

use crate::{Value, ValueType};

/// A key or a value: a `u64`, a [`Value`], or text or bytes in any of the usual holders. A value may
/// also be an `f32` or an `f64`. Write a signed one as a [`Value::I64`].
///
/// Other crates cannot implement it, and its hidden items are outside the compatibility promise.
pub trait AsValue: sealed::Sealed {}

impl<T: sealed::Sealed + ?Sized> AsValue for T {}

pub(crate) mod sealed {
    use crate::{KeyType, Value, ValueType};

    pub trait Sealed: Sync {
        /// The type of every item, if the Rust type settles it.
        #[doc(hidden)]
        const TYPE: Option<ValueType>;

        /// The same, if keys can have that type.
        #[doc(hidden)]
        const KEY_TYPE: Option<KeyType> = match Self::TYPE {
            Some(ValueType::Bytes) => Some(KeyType::Bytes),
            Some(ValueType::U64) => Some(KeyType::U64),
            _ => None,
        };

        #[doc(hidden)]
        fn to_value(&self) -> Value<'_>;
    }
}

macro_rules! as_value {
    ($([$($generics:tt)*] $type:ty: $of_type:expr, |$item:ident| $value:expr;)*) => {$(
        impl<$($generics)*> sealed::Sealed for $type {
            const TYPE: Option<ValueType> = $of_type;

            #[inline(always)]
            fn to_value(&self) -> Value<'_> {
                let $item = self;
                $value
            }
        }
    )*};
}

const BYTES: Option<ValueType> = Some(ValueType::Bytes);

// `u64` must stay the only integer type: callers rely on that to have literals inferred.
as_value! {
    [] u64: Some(ValueType::U64), |number| Value::U64(*number);
    [] f32: Some(ValueType::F32), |number| Value::F32(*number);
    [] f64: Some(ValueType::F64), |number| Value::F64(*number);
    [] Value<'_>: None, |value| *value;
    [] str: BYTES, |text| Value::Bytes(text.as_bytes());
    [] String: BYTES, |text| Value::Bytes(text.as_bytes());
    [] Cow<'_, str>: BYTES, |text| Value::Bytes(text.as_bytes());
    [] [u8]: BYTES, |bytes| Value::Bytes(bytes);
    [] Vec<u8>: BYTES, |bytes| Value::Bytes(bytes);
    [] Cow<'_, [u8]>: BYTES, |bytes| Value::Bytes(bytes);
    [const N: usize] [u8; N]: BYTES, |bytes| Value::Bytes(bytes);
    [T: AsValue + ?Sized] &T: T::TYPE, |item| T::to_value(item);
    [T: AsValue + ?Sized] Box<T>: T::TYPE, |item| T::to_value(item);
    [T: AsValue + Send + ?Sized] Arc<T>: T::TYPE, |item| T::to_value(item);
}

//! The Rust types that can be keys and values.

use std::borrow::Cow;
use std::sync::Arc;

use crate::{KeyType, Value};

/// A key or a value: a `u64`, a [`Value`], or text or bytes in any of the usual holders.
///
/// Other crates cannot implement it, and its hidden items are outside the compatibility promise.
pub trait AsValue: sealed::Sealed {}

impl<T: sealed::Sealed + ?Sized> AsValue for T {}

pub(crate) mod sealed {
    use crate::{KeyType, Value};

    pub trait Sealed: Sync {
        /// The type of every item, if the Rust type settles it.
        #[doc(hidden)]
        const KEY_TYPE: Option<KeyType>;

        #[doc(hidden)]
        fn to_value(&self) -> Value<'_>;
    }
}

macro_rules! as_value {
    ($([$($generics:tt)*] $type:ty: $key_type:expr, |$item:ident| $value:expr;)*) => {$(
        impl<$($generics)*> sealed::Sealed for $type {
            const KEY_TYPE: Option<KeyType> = $key_type;

            #[inline(always)]
            fn to_value(&self) -> Value<'_> {
                let $item = self;
                $value
            }
        }
    )*};
}

const BYTES: Option<KeyType> = Some(KeyType::Bytes);

// `u64` must stay the only integer type: callers rely on that to have literals inferred.
as_value! {
    [] u64: Some(KeyType::U64), |number| Value::U64(*number);
    [] Value<'_>: None, |value| *value;
    [] str: BYTES, |text| Value::Bytes(text.as_bytes());
    [] String: BYTES, |text| Value::Bytes(text.as_bytes());
    [] Cow<'_, str>: BYTES, |text| Value::Bytes(text.as_bytes());
    [] [u8]: BYTES, |bytes| Value::Bytes(bytes);
    [] Vec<u8>: BYTES, |bytes| Value::Bytes(bytes);
    [] Cow<'_, [u8]>: BYTES, |bytes| Value::Bytes(bytes);
    [const N: usize] [u8; N]: BYTES, |bytes| Value::Bytes(bytes);
    [T: AsValue + ?Sized] &T: T::KEY_TYPE, |item| T::to_value(item);
    [T: AsValue + ?Sized] Box<T>: T::KEY_TYPE, |item| T::to_value(item);
    [T: AsValue + Send + ?Sized] Arc<T>: T::KEY_TYPE, |item| T::to_value(item);
}

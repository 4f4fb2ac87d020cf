//! Status codes, their messages, and the guard that keeps panics out of C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use keyrack_status::*;

/// How a call ended. Errors are negative, and later releases may add more.
#[repr(i32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum keyrack_status {
    /// Done, or found.
    KEYRACK_OK = 0,
    /// There is no such key or id. This is not an error, and sets no message.
    KEYRACK_MISS = 1,
    /// A pointer is NULL, or an option is out of range.
    KEYRACK_INVALID_ARGUMENT = -1,
    /// The operating system refused: to read or write a file, or to give or lock memory.
    KEYRACK_IO = -2,
    /// The bytes are not a keyrack index.
    KEYRACK_NOT_AN_INDEX = -3,
    /// The index needs a later release.
    KEYRACK_UNSUPPORTED = -4,
    /// The index is damaged or cut off.
    KEYRACK_DAMAGED = -5,
    /// The index has keys or values of another type or form than the call reads, or has none.
    KEYRACK_WRONG_TYPE = -6,
    /// No index can be built from these keys and values, such as a key with two values.
    KEYRACK_BAD_INPUT = -7,
    /// A fault in keyrack itself.
    KEYRACK_INTERNAL = -8,
    /// The buffer has no room for the bytes.
    KEYRACK_TOO_SMALL = -9,
}

thread_local!(static MESSAGE: RefCell<CString> = RefCell::default());

/// The message of this thread's latest error, in UTF-8. It lasts until the thread's next error or
/// its end. Never NULL. Where a task may move between threads, as in Go or Java, use the calls that
/// take a keyrack_message instead.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_error_message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// What a status means, in a few words that last for ever. Never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn keyrack_status_text(status: i32) -> *const c_char {
    let texts = [
        (KEYRACK_OK, c"done"),
        (KEYRACK_MISS, c"there is no such key or id"),
        (KEYRACK_INVALID_ARGUMENT, c"a pointer is NULL, or an argument is out of range"),
        (KEYRACK_IO, c"the operating system refused"),
        (KEYRACK_NOT_AN_INDEX, c"not a keyrack index"),
        (KEYRACK_UNSUPPORTED, c"the index needs a later release of keyrack"),
        (KEYRACK_DAMAGED, c"the index is damaged or cut off"),
        (KEYRACK_WRONG_TYPE, c"the index does not hold keys or values of this type"),
        (KEYRACK_BAD_INPUT, c"no index can be built from these keys and values"),
        (KEYRACK_INTERNAL, c"a fault in keyrack"),
        (KEYRACK_TOO_SMALL, c"the buffer is too small"),
    ];
    let found = texts.into_iter().find(|&(known, _)| known as i32 == status);
    found.map_or(c"not a status of keyrack", |(_, text)| text).as_ptr()
}

/// Lends the message of this thread's latest error.
pub fn with_message(mut read: impl FnMut(&str)) {
    if MESSAGE.try_with(|message| read(&message.borrow().to_string_lossy())).is_err() {
        read("");
    }
}

/// An error here is any status but `KEYRACK_OK`, with its message already set.
pub type Result<T = ()> = std::result::Result<T, keyrack_status>;

/// Sets the thread's message, and returns `status`.
#[cold]
pub fn fail(status: keyrack_status, message: impl Display) -> keyrack_status {
    let message = CString::new(message.to_string().replace('\0', "\\0")).unwrap_or_default();
    // A call from the destructor of another thread-local may find this one gone.
    let _ = MESSAGE.try_with(|kept| kept.replace(message));
    status
}

/// Runs the body of a call.
#[inline(always)]
pub fn guard(body: impl FnOnce() -> Result) -> keyrack_status {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(result) => result.err().unwrap_or(KEYRACK_OK),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            fail(KEYRACK_INTERNAL, format_args!("a fault in keyrack: {text}; please report it"))
        }
    }
}

/// The argument called `name`, which must not be null.
#[inline(always)]
pub fn required<T>(argument: Option<T>, name: &str) -> Result<T> {
    argument.ok_or_else(|| fail(KEYRACK_INVALID_ARGUMENT, format_args!("`{name}` is NULL")))
}

pub fn out_of_range<T>(name: &str, number: u32, allowed: &str) -> Result<T> {
    Err(fail(KEYRACK_INVALID_ARGUMENT, format_args!("`{name}` is {number}, but must be {allowed}")))
}

impl From<keyrack_reader::Error> for keyrack_status {
    fn from(error: keyrack_reader::Error) -> Self {
        fail(Self::of(&error), error)
    }
}

impl keyrack_status {
    pub fn of(error: &keyrack_reader::Error) -> Self {
        use keyrack_reader::Error;
        match error {
            Error::Io { .. } | Error::Lock { .. } => KEYRACK_IO,
            Error::NotAnIndex { .. } => KEYRACK_NOT_AN_INDEX,
            Error::Unsupported { .. } => KEYRACK_UNSUPPORTED,
            Error::WrongKeyType { .. } => KEYRACK_WRONG_TYPE,
            _ => KEYRACK_DAMAGED,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_a_message() {
        assert_eq!(guard(|| panic!("slot {}\0", 7)), KEYRACK_INTERNAL);
        assert!(MESSAGE.with_borrow(|message| message.to_string_lossy().contains("slot 7\\0")));
    }
}

//! A call's message in the caller's own memory, for languages whose tasks move between threads.

use std::ffi::c_char;

use crate::status::keyrack_status::{self, KEYRACK_OK};
use crate::status::{Result, guard, with_message};
use crate::types::out;

/// The room in a keyrack_message, with the NUL.
pub const KEYRACK_MESSAGE_BYTES: usize = 4096;

/// Where a call leaves its message. It is the caller's, needs no setting up, and may be NULL.
#[repr(C)]
pub struct keyrack_message {
    /// UTF-8 that ends with a NUL, cut short if need be. After an error it is the cause. Otherwise
    /// it is empty, or has a build's warnings, one a line.
    pub text: [c_char; KEYRACK_MESSAGE_BYTES],
}

/// Runs the body of a call, which returns its warnings. `message` must follow the rules.
pub unsafe fn telling(
    message: *mut keyrack_message,
    body: impl FnOnce() -> Result<Vec<String>>,
) -> keyrack_status {
    let mut warnings = Vec::new();
    let status = guard(|| body().map(|found| warnings = found));
    // SAFETY: the caller vouches for the pointer.
    let Some(message) = (unsafe { out(message) }) else { return status };
    let mut write = |text: &str| {
        let most = text.len().min(KEYRACK_MESSAGE_BYTES - 1);
        let room = (0..=most).rfind(|&end| text.is_char_boundary(end));
        let (text, start) = (&text[..room.unwrap_or(0)], message.as_mut_ptr().cast::<u8>());
        // SAFETY: the text and its NUL are no longer than the message's one field.
        unsafe {
            start.copy_from_nonoverlapping(text.as_ptr(), text.len());
            start.add(text.len()).write(0);
        }
    };
    match status {
        KEYRACK_OK => write(&warnings.join("\n")),
        _ => with_message(write),
    }
    status
}

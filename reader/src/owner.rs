//! The owner of an index's bytes, with its type forgotten.

use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// Whatever keeps an index's bytes alive. It is only ever dropped.
#[derive(Clone)]
pub(crate) struct Owner(#[expect(dead_code)] pub Arc<dyn Send + Sync>);

impl UnwindSafe for Owner {}
impl RefUnwindSafe for Owner {}

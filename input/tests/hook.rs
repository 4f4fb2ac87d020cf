//! The process's panic hook is the program's. This has a process to itself, as it sets one.

use std::panic;

use keyrack_input::{Input, Options, Reader};

#[test]
fn reading_parquet_leaves_the_panic_hook_alone() {
    // A hook that holds something has an address of its own.
    let report = panic::take_hook();
    let hook: Box<dyn Fn(&panic::PanicHookInfo<'_>) + Send + Sync> = Box::new(move |it| report(it));
    let address = &raw const *hook;
    panic::set_hook(hook);
    let input = Input::Stream("w".into(), Box::new(&b"PAR1\x15 cut off"[..]));
    assert!(Reader::new([input], Options::default()).unwrap().for_each(|_, _| ()).is_err());
    assert!(std::ptr::addr_eq(address, &raw const *panic::take_hook()));
}

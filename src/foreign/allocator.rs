//! What the program's allocator does with memory that is freed.

/// From so many unknowns on, memory matters more than the few per cent of time that this costs.
const LARGE: usize = 500_000;
/// `mi_option_purge_delay`, which the bindings do not name.
const PURGE_DELAY: libmimalloc_sys::mi_option_t = 15;

/// For a large model, has it go back to the system at once. The holes that it would leave add a sixth to the peak.
pub fn suit(unknowns: usize) {
    if unknowns > LARGE {
        // SAFETY: it stores one integer, which the allocator reads when memory is freed. No other thread is at work.
        unsafe {
            libmimalloc_sys::mi_option_set(PURGE_DELAY, 0);
        }
    }
}

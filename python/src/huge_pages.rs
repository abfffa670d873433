//! The system's allocator, with large blocks in huge pages, as numpy asks for its own arrays.
//!
//! Faulting in small pages otherwise takes a fifth of a call on a long record.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

const HUGE_PAGE_BYTES: usize = 2 << 20;

struct HugePages;

#[global_allocator]
static ALLOCATOR: HugePages = HugePages;

static IS_ON: AtomicBool = AtomicBool::new(false);

/// `ATOMGRAV_HUGE_PAGES=0` switches them off. If that is not set, numpy's switch holds here too.
pub(crate) fn follow_environment() {
    let names = ["ATOMGRAV_HUGE_PAGES", "NUMPY_MADVISE_HUGEPAGE"];
    let setting = names.into_iter().find_map(std::env::var_os);
    IS_ON.store(setting.is_none_or(|value| value != "0"), Ordering::Relaxed);
}

/// Asks for the huge pages that lie wholly inside a new block. The kernel may decline.
fn advised(block: *mut u8, size: usize) -> *mut u8 {
    let skipped = block.addr().wrapping_neg() % HUGE_PAGE_BYTES;
    let length = size.saturating_sub(skipped) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES;
    if length > 0 && !block.is_null() && IS_ON.load(Ordering::Relaxed) {
        // SAFETY: the range is within the block, and this advice changes no contents.
        unsafe { libc::madvise(block.add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every block is the system allocator's own, and goes back to it.
unsafe impl GlobalAlloc for HugePages {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { System.realloc(block, layout, size) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

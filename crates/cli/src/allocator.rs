//! mimalloc, since a check makes millions of small nodes on several threads.
//!
//! Its own wrapper always asks for an alignment, which takes three times as many instructions as a
//! plain request. Nearly all our values need no more alignment than every block has.
#![expect(unsafe_code, reason = "an allocator is unsafe to implement")]

use libmimalloc_sys::mi_malloc;
use mimalloc::MiMalloc;
use std::alloc::{GlobalAlloc, Layout};

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

// SAFETY: every block of mimalloc is aligned for a pointer, and `MiMalloc` frees and resizes any of
// them. Each caller keeps the contract of the method that is called in its place.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.align() <= align_of::<usize>() {
            true => unsafe { mi_malloc(layout.size()).cast() },
            false => unsafe { MiMalloc.alloc(layout) },
        }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { MiMalloc.realloc(block, layout, size) }
    }
}

//! A view of the watch lists through which different lists can be changed at the same time, as
//! parallel propagation needs.
//!
//! The lists have only their allocator in common, and the view locks that. Exclusive access to
//! each list is left to the caller.

use std::sync::{Mutex, PoisonError};

use super::WatchLists;
use super::header::Header;
use super::spill::Spill;
use crate::formats::lit::Lit;
use crate::store::watch::Watch;

/// # Safety
/// Each method requires that the lists have grown to hold `lit`, and that the caller has exclusive
/// access to the list of `lit` during the call and while it uses the result.
pub(crate) struct ConcurrentLists<'a> {
    headers: *mut Header<Watch>,
    spill: Mutex<&'a mut Spill>,
}

impl WatchLists {
    /// A view through which different lists can be changed at the same time.
    pub(crate) fn concurrent(&mut self) -> ConcurrentLists<'_> {
        ConcurrentLists { headers: self.headers.as_mut_ptr(), spill: Mutex::new(&mut self.spill) }
    }
}

impl ConcurrentLists<'_> {
    #[allow(clippy::mut_from_ref)]
    pub(crate) unsafe fn list(&self, lit: Lit) -> &mut [Watch] {
        // SAFETY: the header is valid, and the caller has exclusive access to its list.
        unsafe {
            let header = self.headers.add(lit.index());
            std::slice::from_raw_parts_mut(Header::entries(header), (*header).len as usize)
        }
    }

    /// Removes the watch at `index` by moving the last watch of the list there.
    pub(crate) unsafe fn swap_remove(&self, lit: Lit, index: usize) {
        // SAFETY: the header is valid, and the caller has exclusive access to its list.
        unsafe {
            let list = self.list(lit);
            list[index] = list[list.len() - 1];
            (*self.headers.add(lit.index())).len -= 1;
        }
    }

    pub(crate) unsafe fn push(&self, lit: Lit, watch: Watch) {
        // SAFETY: the header is valid, and the caller has exclusive access to its list.
        let header = unsafe { &mut *self.headers.add(lit.index()) };
        if header.is_full() {
            let mut spill = self.spill.lock().unwrap_or_else(PoisonError::into_inner);
            header.reserve(1, &mut spill);
        }
        // SAFETY: the list has room now.
        unsafe { header.push_unchecked(watch) };
    }
}

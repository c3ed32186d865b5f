//! A write-once cell and a lock, with or without the standard library.

#[cfg(feature = "std")]
pub(crate) use hosted::{Lock, Once};

#[cfg(not(feature = "std"))]
pub(crate) use bare::{Lock, Once};

#[cfg(feature = "std")]
mod hosted {
    use std::sync::{Mutex, PoisonError};

    pub(crate) use std::sync::OnceLock as Once;

    pub(crate) struct Lock<T>(Mutex<T>);

    impl<T> Lock<T> {
        pub(crate) const fn new(value: T) -> Self {
            Self(Mutex::new(value))
        }

        pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
            // Only caches are locked, and they are valid between any two steps.
            action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
        }
    }
}

#[cfg(any(not(feature = "std"), test))]
mod bare {
    use alloc::boxed::Box;
    use core::cell::UnsafeCell;
    use core::marker::PhantomData;
    use core::ptr;
    use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
    use core::sync::atomic::{AtomicBool, AtomicPtr};

    /// Threads that race each compute a value, and the first to finish wins.
    pub(crate) struct Once<T: Send + Sync>(AtomicPtr<T>, PhantomData<Box<T>>);

    impl<T: Send + Sync> Once<T> {
        pub(crate) const fn new() -> Self {
            Self(AtomicPtr::new(ptr::null_mut()), PhantomData)
        }

        pub(crate) fn get_or_init(&self, make: impl FnOnce() -> T) -> &T {
            if self.0.load(Acquire).is_null() {
                let made = Box::into_raw(Box::new(make()));
                if self.0.compare_exchange(ptr::null_mut(), made, AcqRel, Acquire).is_err() {
                    // SAFETY: `made` lost the race, so nothing else has seen it.
                    drop(unsafe { Box::from_raw(made) });
                }
            }
            // SAFETY: the pointer is a box by now, and stays as it is until `self` is dropped.
            unsafe { &*self.0.load(Acquire) }
        }
    }

    impl<T: Send + Sync> Drop for Once<T> {
        fn drop(&mut self) {
            let value = *self.0.get_mut();
            if !value.is_null() {
                // SAFETY: the cell owns the box, and no borrow outlives the cell.
                drop(unsafe { Box::from_raw(value) });
            }
        }
    }

    /// A spin lock. It is held for a few comparisons, and never while solving or coding.
    pub(crate) struct Lock<T> {
        held: AtomicBool,
        value: UnsafeCell<T>,
    }

    // SAFETY: `with` lends the value to one thread at a time.
    unsafe impl<T: Send> Sync for Lock<T> {}

    impl<T> Lock<T> {
        pub(crate) const fn new(value: T) -> Self {
            Self { held: AtomicBool::new(false), value: UnsafeCell::new(value) }
        }

        pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
            while self.held.compare_exchange_weak(false, true, Acquire, Relaxed).is_err() {
                core::hint::spin_loop();
            }
            // SAFETY: this thread set `held`, so no other has the value.
            let result = action(unsafe { &mut *self.value.get() });
            self.held.store(false, Release);
            result
        }
    }

    #[test]
    fn racing_threads_agree_on_one_value_and_lose_no_update() {
        let (once, total) = (Once::new(), Lock::new(0));
        std::thread::scope(|scope| {
            for thread in 1..=4 {
                let (once, total) = (&once, &total);
                scope.spawn(move || {
                    for _ in 0..1000 {
                        let winner = *once.get_or_init(|| thread);
                        total.with(|total| *total += winner);
                    }
                });
            }
        });
        assert_eq!(total.with(|total| *total), 4000 * once.get_or_init(|| -1));
    }
}

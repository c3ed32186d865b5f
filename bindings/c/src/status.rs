//! Turns errors and panics into a status and a message.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use shardkiln_runtime::Error;

/// The outcome of a call. Later releases may add failures.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Success.
    Ok = 0,
    /// A pointer, count, length or index is wrong, or an output overlaps another buffer.
    InvalidArgument = 1,
    /// No code has this name, or the compiler refuses the spec.
    InvalidSpec = 2,
    /// What survives does not determine what is wanted.
    TooMuchLost = 3,
    /// Planning met a limit before it found out whether the loss is recoverable.
    PlanningLimit = 4,
    /// The stripe's parity does not match its data.
    Mismatch = 5,
    /// SHARDKILN_BACKEND names a backend that cannot run.
    BadBackend = 6,
    /// A bug in the library. The call's outputs may hold anything.
    Internal = 7,
}

#[derive(Debug)]
pub(crate) struct Failure {
    status: Status,
    message: String,
}

impl Failure {
    pub(crate) fn new(status: Status, message: impl ToString) -> Self {
        Self { status, message: message.to_string() }
    }

    pub(crate) fn argument(message: impl ToString) -> Self {
        Self::new(Status::InvalidArgument, message)
    }

    fn of_panic(payload: &(dyn Any + Send)) -> Self {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let cause = formatted.or(payload.downcast_ref().copied()).unwrap_or("unknown cause");
        Self::new(Status::Internal, format!("a bug in shardkiln: {cause}"))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::TooMuchLost => Status::TooMuchLost,
            Error::TooEntangled | Error::OutOfSteps { .. } => Status::PlanningLimit,
            Error::UnknownBackend | Error::BackendUnavailable { .. } => Status::BadBackend,
            _ => Status::InvalidArgument,
        };
        Self::new(status, error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Failure>) -> Status {
    let Failure { status, message } = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(failure)) => failure,
        Err(payload) => Failure::of_panic(&*payload),
    };
    let message = CString::new(message.replace('\0', " ")).unwrap_or_default();
    // A thread that is shutting down has nowhere to keep it.
    let _ = LAST_ERROR.try_with(|last| last.replace(message));
    status
}

/// The message of this thread's latest failure, in UTF-8, or "" if there was none. It lasts until
/// the thread fails again or ends.
#[unsafe(no_mangle)]
pub extern "C" fn shardkiln_last_error() -> *const c_char {
    LAST_ERROR.try_with(|last| last.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

//! What every family implements, and what it gives.

use crate::diagnostic::error::Problem;
use crate::model::Blueprint;
use crate::verify::Promise;

/// The parameters of one kind of code.
pub(crate) trait Family {
    /// Checks the parameters, writes any defaults into them, and describes the code.
    fn describe(&mut self) -> Result<Description, Problem>;
}

/// All that a family says about a code.
pub(crate) struct Description {
    pub(crate) blueprint: Blueprint,
    pub(crate) promise: Box<dyn Promise>,
}

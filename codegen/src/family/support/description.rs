//! What every family implements, and what it gives.

use crate::diagnostic::error::Problem;
use crate::model::Blueprint;
use crate::verify::Promise;

/// The parameters of one kind of code.
pub(crate) trait Family: Sized {
    /// Checks the parameters, writes any defaults into them, and describes the code.
    fn describe(&mut self) -> Result<Description, Problem>;

    /// Other ways to get the shape and promise of a code that has been described, which may be cheaper.
    /// They need not load.
    fn alternatives(&self) -> Vec<Alternative<Self>> {
        Vec::new()
    }
}

/// A code that differs from another in a few fields.
pub(crate) struct Alternative<Code> {
    /// Those fields, as a spec has them.
    pub(crate) change: String,
    pub(crate) code: Code,
}

impl<Code> Alternative<Code> {
    pub(crate) fn map<Other>(self, convert: impl FnOnce(Code) -> Other) -> Alternative<Other> {
        Alternative { change: self.change, code: convert(self.code) }
    }
}

/// All that a family says about a code.
pub(crate) struct Description {
    pub(crate) blueprint: Blueprint,
    pub(crate) promise: Box<dyn Promise>,
}

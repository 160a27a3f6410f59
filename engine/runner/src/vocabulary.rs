//! What the runner must know of a port's messages, by their names.

pub struct Vocabulary {
    /// The first message of a call leg or a dialogue.
    pub opening: &'static [&'static str],
    /// These decide what becomes of one. After the wrong one a script's further steps make no sense, so the
    /// case ends. It goes on after any other.
    pub decisive: &'static [&'static str],
    /// These say how a call goes on, so a script sees them even if a waiver accepts them.
    pub progress: &'static [&'static str],
    /// These may always come last, with no step to take them.
    pub closing: &'static [&'static str],
    /// How the port clears by force, such as `a circuit reset`.
    pub reset: &'static str,
}

impl Vocabulary {
    pub const NONE: Self =
        Self { opening: &[], decisive: &[], progress: &[], closing: &[], reset: "a reset" };
}

//! From the parsed flags to the library's options, which it checks.

use fpentropy::Options;

use crate::args::{Casting, Choice, CompareArgs, DesignArgs, Modes, ScanArgs, Subject, SweepArgs};

impl Subject {
    pub(crate) fn options(&self, modes: Option<&Modes>) -> Options {
        let mut options = Options::default();
        options.formats.clone_from(&self.formats);
        options.rounding = modes.map(|modes| modes.rounding.clone());
        options.overflow = modes.map(|modes| modes.overflow.clone());
        options
    }
}

impl SweepArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = self.subject.options(Some(&self.modes));
        options.vary = Some(self.vary.clone());
        options.points = self.points;
        options.linear = self.linear;
        options
    }
}

impl DesignArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.levels = self.levels;
        options.formats.extend(self.format.clone());
        options
    }
}

impl Choice {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::default();
        options.tensors.clone_from(&self.patterns);
        options.excluded.clone_from(&self.excluded);
        options.dtype.clone_from(&self.dtype);
        options.raw.clone_from(&self.raw);
        options
    }
}

impl Casting {
    fn added_to(&self, mut options: Options) -> Options {
        options.dequantize = self.dequantize;
        options.transposed.clone_from(&self.transposed);
        options.fill.clone_from(&self.fill);
        options
    }
}

impl ScanArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = self.casting.added_to(self.choice.options());
        options.casts.clone_from(&self.casts);
        options.scale.clone_from(&self.scale);
        options.fit = self.fit;
        options
    }
}

impl CompareArgs {
    pub(crate) fn options(&self) -> Options {
        let mut options = self.casting.added_to(self.choice.options());
        options.formats.clone_from(&self.formats);
        options.bits = self.bits;
        options.kept.clone_from(&self.kept);
        options.shape.clone_from(&self.shape);
        options.vary.clone_from(&self.vary);
        options.points = self.points;
        options.linear = self.linear;
        options
    }
}

//! A thread's floating-point mode, which another library may have changed.
//!
//! Code built with `-ffast-math`, and much audio code, switches on flush-to-zero. New threads inherit that.

/// Runs `work` with subnormals kept, rounding to nearest, and no traps.
pub fn with_default_float_mode<R>(work: impl FnOnce() -> R) -> R {
    struct Restore(register::Mode);
    impl Drop for Restore {
        fn drop(&mut self) {
            register::swap(self.0);
        }
    }
    /// The compiler knows nothing of the mode, so the arithmetic must not be in sight of the switches.
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        std::hint::black_box(std::hint::black_box(work)())
    }
    let _before = Restore(register::swap(register::DEFAULT));
    apart(work)
}

#[cfg(target_arch = "x86_64")]
pub mod register {
    pub type Mode = u32;
    pub const DEFAULT: Mode = 0x1f80;
    #[cfg(test)]
    pub const FLUSHING: Mode = DEFAULT | 0x8040;

    /// Sets MXCSR, and returns what it was.
    pub fn swap(mode: Mode) -> Mode {
        let mut before = 0;
        // SAFETY: both pointers are to words of ours. The mode is the one that Rust assumes, or one that the
        // thread had before.
        unsafe {
            std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &raw mut before, in(reg) &raw const mode);
        }
        before
    }
}

#[cfg(target_arch = "aarch64")]
pub mod register {
    pub type Mode = u64;
    pub const DEFAULT: Mode = 0;
    #[cfg(test)]
    pub const FLUSHING: Mode = 1 << 24;

    /// Sets FPCR, and returns what it was.
    pub fn swap(mode: Mode) -> Mode {
        let before;
        // SAFETY: it touches no memory. The mode is the one that Rust assumes, or one that the thread had before.
        unsafe { std::arch::asm!("mrs {}, fpcr", "msr fpcr, {}", out(reg) before, in(reg) mode) };
        before
    }
}

/// Elsewhere there is no fused multiply-add in use, and then results come from integers alone.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub mod register {
    pub type Mode = u32;
    pub const DEFAULT: Mode = 0;
    #[cfg(test)]
    pub const FLUSHING: Mode = 0;

    pub fn swap(mode: Mode) -> Mode {
        mode
    }
}

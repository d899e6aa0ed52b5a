//! The one error type.

use std::time::Duration;

use crate::arith::field::Value;
use crate::arith::words::Overflow;

pub type Result<T> = std::result::Result<T, Error>;

/// Why a call gave no result.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The modulus was 0.
    #[error("the modulus is 0; it must be at least 1")]
    ZeroModulus,

    /// A coefficient of the product does not fit the result type.
    #[error("coefficient {index} of the product does not fit in {result_type}")]
    #[non_exhaustive]
    Overflow {
        /// The first such coefficient's position in the output.
        index: usize,
        /// The name of the result type.
        result_type: &'static str,
    },

    /// An operand, a product or a batch is past the length limit.
    #[error("a length of {len} coefficients is past the limit of {limit}")]
    #[non_exhaustive]
    TooLong {
        /// The length asked for, saturating at `usize::MAX`.
        len: usize,
        /// The greatest length allowed.
        limit: usize,
    },

    /// The shape describes no product.
    #[error("invalid shape: {problem}")]
    #[non_exhaustive]
    InvalidShape {
        /// What is wrong with it.
        problem: &'static str,
    },

    /// An operand is not as long as the plan's shape says, as in a ragged batch.
    #[error(
        "operand {operand} has {len} coefficients, but the plan takes {count} of length {each}"
    )]
    #[non_exhaustive]
    OperandLength {
        /// The argument's name.
        operand: &'static str,
        /// Its length.
        len: usize,
        /// The number of polynomials that it should hold.
        count: usize,
        /// The length of each.
        each: usize,
    },

    /// The output slice cannot hold the result.
    #[error("the output has room for {len} coefficients, but the result has {needed}")]
    #[non_exhaustive]
    OutputTooShort {
        /// The slice's length.
        len: usize,
        /// The result's length.
        needed: usize,
    },

    /// A [`Prepared`](crate::Prepared) operand was given to a plan that did not make it.
    #[error("the operand was prepared for another plan")]
    ForeignOperand,

    /// A transform's modulus is not an odd prime.
    #[error("a transform needs an odd prime modulus, and {modulus} is not one")]
    #[non_exhaustive]
    NotPrime {
        /// The modulus.
        modulus: u32,
    },

    /// A transform's length is not a power of two.
    #[error("a transform's length must be a power of two, and {len} is not one")]
    #[non_exhaustive]
    NotPowerOfTwo {
        /// The length.
        len: usize,
    },

    /// The prime has no root of unity of the order needed.
    #[error(
        "there is no root of unity of order {len} mod {decimal}; {}",
        if len.is_power_of_two() {
            format!("its longest transform is {limit}")
        } else {
            "the length must divide one less than the prime".into()
        }
    )]
    #[non_exhaustive]
    NoRoot {
        /// The prime, saturating at `u32::MAX`.
        prime: u32,
        /// The order needed.
        len: usize,
        /// The greatest power of two that divides `prime - 1`, if a `usize` holds that.
        limit: usize,
        /// The prime in full.
        decimal: Box<str>,
    },

    /// The caller's root of unity does not have the transform's length as its order.
    #[error("the root {} does not have order {len} mod {}", decimal[0], decimal[1])]
    #[non_exhaustive]
    WrongRootOrder {
        /// The root, saturating at `u32::MAX`.
        root: u32,
        /// The order needed.
        len: usize,
        /// The prime, likewise.
        prime: u32,
        /// The root and the prime in full.
        decimal: Box<[Box<str>; 2]>,
    },

    /// A coset shift is a multiple of the prime, so it has no inverse.
    #[error("the coset shift is 0 modulo the prime; it must be invertible")]
    ZeroShift,

    /// No `u32` prime has the form and size asked for.
    #[error("no prime k·{len} + 1 above {bound} fits in a u32")]
    #[non_exhaustive]
    NoSuchPrime {
        /// The transform length.
        len: usize,
        /// The bound that the prime must exceed.
        bound: u64,
    },

    /// A floating-point input is NaN or infinite.
    #[error("element {index} of {operand} is NaN or infinite")]
    #[non_exhaustive]
    NotFinite {
        /// The argument's name.
        operand: &'static str,
        /// The first such element's position.
        index: usize,
    },

    /// The host could not allocate memory.
    #[error("out of memory: could not allocate {bytes} bytes")]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the allocation that failed.
        bytes: usize,
    },

    /// A builder option or an environment variable has a value that means nothing.
    #[error("{name} is {value:?}; expected {expected}")]
    #[non_exhaustive]
    InvalidSetting {
        /// The option or variable.
        name: &'static str,
        /// Its value.
        value: String,
        /// The values allowed.
        expected: &'static str,
    },

    /// wgpu found no adapter that runs compute shaders.
    #[error("no GPU adapter found; {HOW_TO_GET_AN_ADAPTER}")]
    NoAdapter,

    /// The adapter name matches none of this machine's.
    #[error("no adapter matches {name:?}; the adapters are {available:?}")]
    #[non_exhaustive]
    AdapterNotFound {
        /// The name asked for.
        name: String,
        /// The names of the adapters present.
        available: Vec<String>,
    },

    /// A limit of the device is too low for the work.
    #[error("the work needs {needed} {what}, but the device allows {limit}")]
    #[non_exhaustive]
    DeviceLimit {
        /// What is limited, with its unit.
        what: &'static str,
        /// The amount needed.
        needed: u64,
        /// The amount allowed.
        limit: u64,
    },

    /// A caller's GPU buffer has the wrong size or usage.
    #[error("buffer {buffer} {problem}")]
    #[non_exhaustive]
    InvalidBuffer {
        /// The argument's name.
        buffer: &'static str,
        /// What is wrong with it.
        problem: String,
    },

    /// A call that needs a device was made on [`Backend::Cpu`](crate::Backend::Cpu).
    #[error("this call needs a GPU device, but the backend is Cpu")]
    CpuBackend,

    /// The device was lost or destroyed.
    #[error("the GPU device was lost")]
    DeviceLost,

    /// The device could not allocate memory.
    #[error("the GPU is out of memory")]
    DeviceOutOfMemory,

    /// The driver rejected a shader.
    #[error("a shader failed to compile: {detail}")]
    #[non_exhaustive]
    Shader {
        /// The compiler's message.
        detail: String,
    },

    /// The device did not finish a submission in time.
    #[error("the GPU did not answer within {limit:?}")]
    #[non_exhaustive]
    Timeout {
        /// The time allowed, from [`Builder::timeout`](crate::Builder::timeout).
        limit: Duration,
    },

    /// wgpu or the driver failed in another way, a panic included.
    #[error("the GPU driver failed: {detail}")]
    #[non_exhaustive]
    Driver {
        /// wgpu's message.
        detail: String,
    },

    /// The result was wrong, as the check chosen by [`Verify`](crate::Verify) found.
    #[error("the result failed verification: the device or its driver computed a wrong value")]
    Mismatch,

    /// This process was forked from one that had used wgpu. Drivers do not survive that.
    #[error(
        "the GPU cannot be used in a process forked from one that has used it; \
         fork before the first GPU call, or start a new process"
    )]
    Forked,

    /// The modulus was below 0.
    #[error("the modulus is negative; it must be at least 1")]
    NegativeModulus,

    /// A product of big integers is past [`MAX_BITS`](crate::MAX_BITS).
    #[error(
        "{len} coefficients of up to {bits} bits are past the limit of {limit} bits in all; \
         each takes as much room as the widest"
    )]
    #[non_exhaustive]
    TooLarge {
        /// The coefficients in the whole result.
        len: usize,
        /// The bits of the widest coefficient of each operand, added.
        bits: u64,
        /// The most that `len · bits` may be.
        limit: u64,
    },

    /// Text that was to be an [`Integer`](crate::Integer) is something else.
    #[error("an integer is decimal digits, with an optional sign")]
    NotAnInteger,

    /// In a browser, a call that is not asynchronous would have had to wait for the GPU.
    #[error("a browser cannot wait for the GPU; use build_async and multiply_async")]
    WouldBlock,

    /// A [`Cancel`](crate::Cancel) stopped the call.
    #[error("the call was cancelled")]
    Cancelled,

    /// The modulus of an [`Algebra`](crate::Algebra) is not a prime.
    #[error("the algebra needs a prime modulus, and {decimal} is not one")]
    #[non_exhaustive]
    NotAField {
        /// The modulus, saturating at `u64::MAX`.
        modulus: u64,
        /// The modulus in full.
        decimal: Box<str>,
    },

    /// Every coefficient of a divisor is 0 modulo the prime.
    #[error("the divisor is the zero polynomial")]
    DivisionByZero,

    /// Two points to interpolate at are the same modulo the prime.
    #[error("points {first} and {second} are both {decimal} modulo the prime; they must differ")]
    #[non_exhaustive]
    RepeatedPoint {
        /// Their residue, saturating at `u64::MAX`.
        point: u64,
        /// Their residue in full.
        decimal: Box<str>,
        /// The position of the first point that occurs again.
        first: usize,
        /// Where it next occurs.
        second: usize,
    },

    /// There is not one value for each point to interpolate at.
    #[error("there are {points} points but {values} values; each point needs one")]
    #[non_exhaustive]
    UnpairedValues {
        /// The number of points.
        points: usize,
        /// The number of values.
        values: usize,
    },

    /// A power series has a constant term for which the operation has no result.
    #[error(
        "the constant term is {decimal} modulo the prime, but for {operation} it must be {needed}"
    )]
    #[non_exhaustive]
    ConstantTerm {
        /// The method's name.
        operation: &'static str,
        /// The term's residue, saturating at `u64::MAX`.
        found: u64,
        /// The residue in full.
        decimal: Box<str>,
        /// What it must be.
        needed: &'static str,
    },

    /// A logarithm or an exponential would have to divide by the prime.
    #[error(
        "{terms} terms would divide by {prime}, which has no inverse; the limit is {prime} terms"
    )]
    #[non_exhaustive]
    TooManyTerms {
        /// The terms asked for.
        terms: usize,
        /// The prime.
        prime: u64,
    },

    /// A batch of products of matrices is too large to address.
    #[error(
        "{count} products of {rows} × {inner} by {inner} × {columns} polynomials of length {len} \
         are past the limit of {limit} coefficients"
    )]
    #[non_exhaustive]
    MatricesTooLarge {
        /// The products in the batch.
        count: usize,
        /// The rows of the first matrix.
        rows: usize,
        /// Its columns, which are the rows of the second.
        inner: usize,
        /// The columns of the second.
        columns: usize,
        /// The longest of an entry of either matrix, and one of the result.
        len: usize,
        /// The most coefficients in either operand, or in the result.
        limit: usize,
    },

    /// A [`Polynomial`](crate::Polynomial) was given to a computation that did not make it.
    #[error("the polynomial belongs to another computation")]
    ForeignPolynomial,

    /// A slice of a [`Polynomial`](crate::Polynomial) runs backwards, or past its end.
    #[error("the slice {start}..{end} does not lie within a polynomial of {len} coefficients")]
    #[non_exhaustive]
    SliceOutOfRange {
        /// The slice's first coefficient.
        start: usize,
        /// The one after its last.
        end: usize,
        /// The polynomial's length.
        len: usize,
    },

    /// The factors of a pointwise product differ in length.
    #[error("a pointwise product needs factors of one length, and not {first} and {second}")]
    #[non_exhaustive]
    UnequalLengths {
        /// The length of the first factor.
        first: usize,
        /// That of the second.
        second: usize,
    },

    /// A power series has no square root that [`Algebra::sqrt`](crate::Algebra::sqrt) can give.
    #[error("there is no square root of the series: {reason}")]
    #[non_exhaustive]
    NoSquareRoot {
        /// Why not.
        reason: &'static str,
    },

    /// A power series that is to be reverted has no term of degree 1.
    #[error("the linear term is 0 modulo the prime, but for revert it must be other than 0")]
    ZeroLinearTerm,

    /// The roots were asked for of a polynomial whose every coefficient is 0 modulo the prime.
    #[error("the polynomial is zero, so every residue is a root of it")]
    ZeroPolynomial,
}

const HOW_TO_GET_AN_ADAPTER: &str = if cfg!(target_family = "wasm") {
    "it takes a browser with WebGPU, and a page from HTTPS or localhost"
} else {
    "install a Vulkan, Metal or DX12 driver (on Debian or Ubuntu, mesa-vulkan-drivers has a software one)"
};

impl Error {
    pub(crate) fn overflow(Overflow { index, result_type }: Overflow) -> Self {
        Self::Overflow { index, result_type }
    }

    pub(crate) fn no_root(prime: impl Value, len: usize) -> Self {
        let twos = (prime.to_big() - 1_u8).trailing_zeros().unwrap_or(0);
        let (prime, decimal) = prime.for_an_error(u32::MAX);
        Self::NoRoot { prime, len, limit: 1 << twos.min(usize::BITS as usize - 1), decimal }
    }

    pub(crate) fn wrong_root_order<R: Value>(root: R, len: usize, prime: R) -> Self {
        let [(root, of_root), (prime, of_prime)] =
            [root, prime].map(|it| it.for_an_error(u32::MAX));
        Self::WrongRootOrder { root, len, prime, decimal: Box::new([of_root, of_prime]) }
    }

    /// Whether the device misbehaved, as opposed to the caller or the host.
    pub(crate) fn is_device_fault(&self) -> bool {
        matches!(
            self,
            Self::DeviceLost
                | Self::Shader { .. }
                | Self::Timeout { .. }
                | Self::Driver { .. }
                | Self::Mismatch
        )
    }
}

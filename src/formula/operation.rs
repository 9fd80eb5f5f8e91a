//! The operators and functions of the formula language.

use multiversion::multiversion;

/// Defines each operation once, for a single value and for a batch.
macro_rules! operations {
    (|$a:ident, $b:ident, $c:ident| $($name:ident => $value:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Operation { $($name),* }

        impl Operation {
            #[inline(always)]
            pub fn apply(self, [$a, $b, $c]: [f64; 3]) -> f64 {
                match self { $(Self::$name => $value),* }
            }

            /// The choice of operation stands outside the loop, which can then be vectorised.
            #[inline(always)]
            fn apply_to_each(self, [a, b, c]: [&Batch; 3], out: &mut [f64]) {
                match self {
                    $(Self::$name => for (i, out) in out.iter_mut().take(BATCH).enumerate() {
                        *out = Self::$name.apply([a[i], b[i], c[i]]);
                    }),*
                }
            }
        }
    };
}

operations! { |a, b, c|
    Add => a + b,
    Subtract => a - b,
    Multiply => a * b,
    Divide => a / b,
    Power => if b == 2.0 { a * a } else { a.powf(b) },
    Negate => -a,
    Less => defined(a, b, f64::from(a < b)),
    LessOrEqual => defined(a, b, f64::from(a <= b)),
    Greater => defined(a, b, f64::from(a > b)),
    GreaterOrEqual => defined(a, b, f64::from(a >= b)),
    Equal => defined(a, b, f64::from(a == b)),
    NotEqual => defined(a, b, f64::from(a != b)),
    And => if a == 0.0 { 0.0 } else { defined(a, b, f64::from(b != 0.0)) },
    Or => if a.abs() > 0.0 { 1.0 } else { defined(a, b, f64::from(b != 0.0)) },
    Not => defined(a, a, f64::from(a == 0.0)),
    If => defined(a, a, if a != 0.0 { b } else { c }),
    Sin => a.sin(),
    Cos => a.cos(),
    Tan => a.tan(),
    Asin => a.asin(),
    Acos => a.acos(),
    Atan => a.atan(),
    Atan2 => a.atan2(b),
    Sinh => a.sinh(),
    Cosh => a.cosh(),
    Tanh => a.tanh(),
    Exp => a.exp(),
    Ln => a.ln(),
    Log10 => a.log10(),
    Sqrt => a.sqrt(),
    Abs => a.abs(),
    Sign => if a == 0.0 { 0.0 } else { a.signum() },
    Min => defined(a, b, a.min(b)),
    Max => defined(a, b, a.max(b)),
    Hypot => a.hypot(b),
    Floor => a.floor(),
}

/// `value`, unless an operand is undefined: a comparison must not hide a NaN.
#[inline(always)]
fn defined(a: f64, b: f64, value: f64) -> f64 {
    if a.is_nan() || b.is_nan() { f64::NAN } else { value }
}

pub const BATCH: usize = 64;
/// A value at each of several points, which are evaluated together.
pub type Batch = [f64; BATCH];

#[multiversion(targets("x86_64+avx2+fma"))]
pub fn apply_to_batch(operation: Operation, operands: [&Batch; 3], out: &mut [f64]) {
    operation.apply_to_each(operands, out);
}

/// Each function's name, operation and number of arguments.
pub const FUNCTIONS: [(&str, Operation, usize); 21] = [
    ("if", Operation::If, 3),
    ("sin", Operation::Sin, 1),
    ("cos", Operation::Cos, 1),
    ("tan", Operation::Tan, 1),
    ("asin", Operation::Asin, 1),
    ("acos", Operation::Acos, 1),
    ("atan", Operation::Atan, 1),
    ("atan2", Operation::Atan2, 2),
    ("sinh", Operation::Sinh, 1),
    ("cosh", Operation::Cosh, 1),
    ("tanh", Operation::Tanh, 1),
    ("exp", Operation::Exp, 1),
    ("ln", Operation::Ln, 1),
    ("log10", Operation::Log10, 1),
    ("sqrt", Operation::Sqrt, 1),
    ("abs", Operation::Abs, 1),
    ("sign", Operation::Sign, 1),
    ("min", Operation::Min, 2),
    ("max", Operation::Max, 2),
    ("hypot", Operation::Hypot, 2),
    ("floor", Operation::Floor, 1),
];

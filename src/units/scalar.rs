use nalgebra::RealField;

mod sealed {
    #[allow(unreachable_pub)]
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// The numbers that a filter can compute in: `f32` and `f64`.
///
/// Use `f32` for residuals only: at 9.8 m/s² its step is 95 µGal.
pub trait Scalar: RealField + Copy + Into<f64> + sealed::Sealed {}

impl Scalar for f32 {}
impl Scalar for f64 {}

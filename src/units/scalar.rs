use nalgebra::RealField;

mod sealed {
    #[allow(unreachable_pub)]
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// The numbers that a filter can compute in: `f32` and `f64`.
///
/// **An `f32` cannot hold absolute gravity.** Near 9.8 m/s² its values lie 95 µGal apart, or 64 µGal
/// if they are counted in µGal. To filter in `f32`, subtract a reference value and the tide from each
/// reading while it is still an `f64`. Filter that small residual, and add the reference back in `f64`.
///
/// ```
/// let (reading_ugal, reference_ugal) = (978_800_030.25_f64, 978_800_000.0_f64);
///
/// // Wrong: 30 µGal are lost.
/// assert_eq!(f64::from(reading_ugal as f32), 978_800_000.0);
///
/// // Right: subtract first, and convert afterwards.
/// let residual = (reading_ugal - reference_ugal) as f32;
/// assert_eq!(reference_ugal + f64::from(residual), reading_ugal);
/// ```
pub trait Scalar: RealField + Copy + Into<f64> + sealed::Sealed {}

impl Scalar for f32 {}
impl Scalar for f64 {}

//! Time stamps that are not Unix time.

use super::boundary::{AtomgravStatus, Out, guarded};
use crate::units::UtcTime;

/// Converts a LabVIEW time stamp, which counts from 1904, to Unix time. Passed as it stands, such a
/// stamp is a valid time 66 years late, and gets the wrong tide with no error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn atomgrav_unix_time_from_labview(
    labview_time_s: f64,
    unix_time_s: *mut f64,
) -> AtomgravStatus {
    guarded(|| {
        let out = unsafe { Out::new("unix_time_s", unix_time_s, 1) }?;
        out.set(UtcTime::from_labview_seconds(labview_time_s)?.unix_seconds());
        Ok(())
    })
}

//! One site of a BLQ file.

use crate::io::prelude::*;
use crate::tide::{OceanLoading, Station};

/// One site of a [`BlqFile`](crate::io::BlqFile). [`read_blq`](crate::io::read_blq) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct BlqSite {
    pub(super) name: String,
    pub(super) loading: OceanLoading,
    pub(super) station: Option<Station>,
}

impl BlqSite {
    /// The name, without its padding.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The effect of ocean loading on gravity at the site.
    pub fn loading(&self) -> OceanLoading {
        self.loading.clone()
    }

    /// The position for which the loading was computed, if the file gives it with a height.
    pub fn station(&self) -> Option<Station> {
        self.station
    }

    /// Whether that position is more than about 20 km from `station`, whose loading this then is not.
    pub fn is_far_from(&self, station: Station) -> bool {
        self.station
            .is_some_and(|own| own.distance_deg(station) > 0.2)
    }
}

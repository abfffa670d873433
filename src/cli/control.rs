//! The control input that the flags make up.

use std::sync::{Arc, Once};

use anyhow::{Context, Result, bail};
use clap::Args;

use super::output::say;
use super::prelude::*;
use super::station::{StationFlags, StationInputs};
use crate::io::SiteFile;
use crate::tide::{ControlInput, EarthTide, Effect, MovingPole, PoleTable, PoleTide, Station};
use crate::{Acceleration, Error, UtcTime};

// A station whose tide is removed, or the word that there is none to remove.
#[derive(Args, Debug)]
#[command(next_help_heading = "Station")]
pub(crate) struct TideFlags {
    /// Do not remove the tide, because the readings are already corrected for it
    #[arg(long, conflicts_with_all = ["place", "eop"])]
    pub(crate) no_tide: bool,
    #[command(flatten)]
    pub(crate) station: StationFlags,
}

impl TideFlags {
    /// The station's control input, or none if the user has said so.
    pub(crate) fn control(&self) -> Result<Control> {
        match self.station.control()? {
            Some(control) => Ok(control),
            None if self.no_tide => Ok(Control::none()),
            None => bail!(
                "give the station (--lat, --lon and --height), or --no-tide if the tide is already removed"
            ),
        }
    }
}

/// A control input that can be copied, so that a reader and an estimator each have their own.
pub(crate) trait Input: ControlInput + Send {
    fn boxed_copy(&self) -> Box<dyn Input>;
}

impl<C: ControlInput + Clone + Send + 'static> Input for C {
    fn boxed_copy(&self) -> Box<dyn Input> {
        Box::new(self.clone())
    }
}

impl Clone for Box<dyn Input> {
    fn clone(&self) -> Self {
        (**self).boxed_copy()
    }
}

/// A control input, and what it consists of.
#[derive(Clone)]
pub(crate) struct Control {
    pub(crate) input: Box<dyn Input>,
    pub(crate) station: Option<Station>,
    /// Its pressure and regressors are for the reader to put on the readings.
    pub(crate) site: Option<SiteFile>,
    pub(crate) description: String,
}

impl Control {
    pub(crate) fn none() -> Self {
        Self {
            input: Box::new(crate::tide::NoTide),
            station: None,
            site: None,
            description: "none".into(),
        }
    }

    pub(crate) fn earth_tide(tide: EarthTide) -> Self {
        let (station, system) = (tide.station(), tide.system());
        Self {
            input: Box::new(tide),
            station: Some(station),
            site: None,
            description: format!("Earth tide at {station} ({system} system)"),
        }
    }

    pub(crate) fn plus(
        mut self,
        part: impl ControlInput + Clone + Send + 'static,
        name: &str,
    ) -> Result<Self> {
        self.add(part)?;
        self.mention(name);
        Ok(self)
    }

    /// Names a part in the description.
    pub(crate) fn mention(&mut self, name: &str) {
        self.description = match self.station {
            Some(_) => format!("{}, {name}", self.description),
            None => name.into(),
        };
    }

    /// Adds a part that the description need not name.
    pub(crate) fn add(&mut self, part: impl ControlInput + Clone + Send + 'static) -> Result<()> {
        self.input = Box::new(self.input.clone().plus(part)?);
        Ok(())
    }
}

impl StationFlags {
    /// `None` if no station is given.
    pub(crate) fn control(&self) -> Result<Option<Control>> {
        let inputs = self.read()?;
        let Some(tide) = inputs.earth_tide()? else {
            return Ok(None);
        };
        let (station, mut control) = (tide.station(), Control::earth_tide(tide.clone()));
        inputs.far_loading(station).iter().for_each(say);
        if let Some((groups, file)) = &inputs.groups {
            control.input = Box::new(tide.with_wave_groups(groups).context(file.clone())?);
            control.description += &format!(" with {} wave groups", groups.len());
        }
        if let Some(site) = &inputs.loading {
            let name = format!("ocean loading of site {}", site.name().escape_debug());
            control = control.plus(site.loading(), &name)?;
        }
        if let Some(pole) = pole_tide(&inputs, station)? {
            control = control.plus(pole, "pole tide")?;
        }
        control.site = inputs.site;
        Ok(Some(control))
    }
}

/// `None` if no pole is given.
pub(crate) fn pole_tide(
    inputs: &StationInputs,
    station: Station,
) -> Result<Option<Box<dyn Input>>> {
    Ok(Some(match (inputs.pole, &inputs.pole_table) {
        (Some([x, y]), _) => Box::new(PoleTide::new(station, x, y)?),
        (_, Some(table)) => Box::new(AnnouncedPole {
            pole: table.tide(station)?,
            table: Arc::new((table.clone(), Once::new())),
        }),
        (None, None) => return Ok(None),
    }))
}

/// A moving pole that says so when a prediction is first used, as a live run must.
#[derive(Clone)]
struct AnnouncedPole {
    pole: MovingPole,
    table: Arc<(PoleTable, Once)>,
}

impl ControlInput for AnnouncedPole {
    fn at(&mut self, time: UtcTime) -> Result<Acceleration, Error> {
        let (effect, (table, notice)) = (self.pole.at(time)?, &*self.table);
        if table.is_predicted(time) {
            notice.call_once(|| {
                say(format_args!(
                    "notice: the pole's position is predicted, not observed, at {time}"
                ))
            });
        }
        Ok(effect)
    }

    fn includes(&self, effect: Effect) -> bool {
        self.pole.includes(effect)
    }

    fn fingerprint(&self) -> u64 {
        self.pole.fingerprint()
    }
}

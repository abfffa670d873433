//! The fits of a record's noise and of its site's tide.

mod faults;
mod noise;
mod site;
mod site_faults;
mod site_field;
mod site_regressors;
mod tide_check;

mod aqg;
mod budget;
mod effects;
mod field;
mod pole;
mod report;
mod site_file;
mod support;
